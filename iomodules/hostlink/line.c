/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The host link as the host sees it: an answer to each initialisation and each request. */
#include <string.h>

#include "iomodules/hostlink/hostlink.h"

/* req_com */
enum {
    REQUEST_PARAMETERS = 0x01,
    REQUEST_CLEAR_FLAG = 0x02,
};

/* AB_status */
enum {
    STATUS_NEW_PARAMETERS = 0x01,
    STATUS_PARITY_ERROR = 0x02,
    STATUS_WRONG_SUM = 0x04,
    STATUS_HAS_PARAMETERS = 0x80,
};

enum {
    INIT_SUCCEEDED = 0xAA,
    INIT_FAILED = 0x55,
};

void hostlink_init(struct hostlink *link, const struct hostlink_conf *conf, struct reporter line)
{
    link->conf = *conf;
    link->line.reporter = line;
    MAILBOX_INIT(&link->to_bus, link->to_bus_copies);
    MAILBOX_INIT(&link->to_line, link->to_line_copies);
    MAILBOX_INIT(&link->host_view, link->host_view_copies);
    MAILBOX_INIT(&link->master_view, link->master_view_copies);
}

const struct choice hostlink_rates[] = {
    {9600, "9600", NULL},     {19200, "19200", NULL},     {38400, "38400", NULL},
    {57600, "57600", NULL},   {115200, "115200", NULL},   {230400, "230400", NULL},
    {460800, "460800", NULL}, {1000000, "1000000", NULL}, {0},
};

static uint8_t rate_code(unsigned baud)
{
    for (size_t i = 0; hostlink_rates[i].name; i++) {
        if (hostlink_rates[i].value == baud)
            return (uint8_t)(i + 1);
    }
    return 0;
}

static void post(struct hostlink *link)
{
    struct mailbox *boxes[] = {&link->to_bus, &link->host_view};

    for (size_t i = 0; i < COUNT(boxes); i++) {
        *(struct host_state *)mailbox_draft(boxes[i]) = link->line.host;
        mailbox_post(boxes[i]);
    }
}

static bool frame_is_intact(const struct hostlink_line *line, size_t len)
{
    return line->frame_len == len && !line->parity_error &&
           line->frame[len - 1] == byte_sum(line->frame, len - 1);
}

static bool is_from_a_host(const struct hostlink_line *line)
{
    return frame_is_intact(line, HOST_INIT_LEN) ||
           (line->host.session > 0 && frame_is_intact(line, line->host.declared.request_len));
}

static void send_with_sum(struct field_turn *turn, size_t len)
{
    turn->send[len - 1] = byte_sum(turn->send, len - 1);
    turn->send_len = len;
}

/* Initialisation */

static enum host_error check_init(const struct hostlink *link, struct host_declaration *declared,
                                  struct text *why)
{
    const struct hostlink_line *line = &link->line;

    if (line->parity_error) {
        text_add(why, "parity or framing error; host and port must agree on rate and parity");
        return HOST_PARITY_ERROR;
    }
    if (line->frame_len != HOST_INIT_LEN) {
        text_add(why, "%zu bytes came instead of %d", line->frame_len, HOST_INIT_LEN);
        return line->frame_len < HOST_INIT_LEN ? HOST_TOO_SHORT : HOST_WRONG_SUM;
    }
    if (!frame_is_intact(line, HOST_INIT_LEN)) {
        text_add(why, "the sum is %02X and should be %02X", line->frame[HOST_INIT_LEN - 1],
                 byte_sum(line->frame, HOST_INIT_LEN - 1));
        return HOST_WRONG_SUM;
    }

    enum host_error error = host_read_declaration(declared, line->frame, why);

    if (error == HOST_OK && link->conf.address_taken[declared->address]) {
        text_add(why, "address %u belongs to another station in the .conf", declared->address);
        return HOST_BAD_ADDRESS;
    }
    return error;
}

static bool init_is_good(const struct hostlink *link)
{
    struct host_declaration declared;
    char unused[1];
    struct text why = TEXT_IN(unused);

    return check_init(link, &declared, &why) == HOST_OK;
}

static void start_session(struct hostlink_line *line, const struct host_declaration *declared,
                          nanos now)
{
    struct host_state *host = &line->host;

    host->session++;
    host->declared = *declared;
    host->silent = host->has_inputs = false;
    host->heard_at = now;
    memset(host->inputs, 0, sizeof(host->inputs));
    memcpy(line->init, line->frame, HOST_INIT_LEN);
    line->prm_cleared = 0;
    line->has_read_prm = false;
    report(&line->reporter, EVENT_HOST_READY, NO_SLOT,
           "the host declared address %u, ident 0x%04X, %zu bytes in, %zu out, %zu of parameters",
           declared->address, declared->ident, declared->input_len, declared->output_len,
           declared->prm_len);
}

static void answer_init(struct hostlink *link, struct field_turn *turn)
{
    struct hostlink_line *line = &link->line;
    struct host_declaration declared;
    char chars[EVENT_TEXT_SIZE];
    struct text why = TEXT_IN(chars);
    enum host_error error = check_init(link, &declared, &why);

    if (error == HOST_OK)
        start_session(line, &declared, turn->now);
    else if (error != line->host.last_error)
        report(&line->reporter, EVENT_HOST_REFUSED, NO_SLOT,
               "initialisation refused with error %d: %s", error, chars);
    line->host.refusals += error != HOST_OK;
    line->host.last_error = error;
    memset(turn->send, error == HOST_OK ? INIT_SUCCEEDED : INIT_FAILED, HOST_INIT_LEN);
    turn->send[0] = rate_code(turn->format.baud);
    turn->send[1] = (uint8_t)error;
    send_with_sum(turn, HOST_INIT_LEN);
}

/* Data exchange */

/* Whether the frame, as far as it goes, may be a restarted host's initialisation. */
static bool opens_like_init(const struct hostlink_line *line)
{
    return line->frame[0] > (REQUEST_PARAMETERS | REQUEST_CLEAR_FLAG) ||
           memcmp(line->frame, line->init, min_size(line->frame_len, HOST_INIT_LEN)) == 0;
}

/* An initialisation can have the length of a request, but holds no inputs. */
static bool request_is_good(const struct hostlink *link)
{
    return frame_is_intact(&link->line, link->line.host.declared.request_len) &&
           !(opens_like_init(&link->line) && init_is_good(link));
}

static void take_inputs(struct hostlink *link, nanos now)
{
    struct hostlink_line *line = &link->line;
    struct host_state *host = &line->host;

    /* Under Stat_Diag a master keeps the connection but sends no outputs, so its last are old. */
    if (!host->has_inputs || now >= host->heard_at + link->conf.host_timeout)
        line->stale_before = now - link->conf.host_timeout;
    if (host->silent)
        report(&line->reporter, EVENT_HOST_READY, NO_SLOT, "the host is back");
    host->silent = false;
    host->has_inputs = true;
    host->heard_at = now;
    host->requests++;
    memcpy(host->inputs, line->frame + 1, host->declared.input_len);
}

/* Clearing the flag after a read leaves it set for parameters that have come in between. */
static void follow_req_com(struct hostlink_line *line, uint8_t req_com, unsigned prm_serial)
{
    if (req_com & REQUEST_PARAMETERS) {
        line->prm_read = prm_serial;
        line->has_read_prm = true;
    }
    if (req_com & REQUEST_CLEAR_FLAG) {
        line->prm_cleared = line->has_read_prm ? line->prm_read : prm_serial;
        line->has_read_prm = false;
    }
}

static const struct host_master_state *master_state(struct hostlink *link)
{
    static const struct host_master_state none;
    const struct host_master_state *master = mailbox_latest(&link->to_line);

    return master->session == link->line.host.session ? master : &none;
}

static bool outputs_are_live(const struct hostlink_line *line,
                             const struct host_master_state *master, const struct field_turn *turn)
{
    return master->operating && turn->bus_alive && !turn->stopping && line->host.has_inputs &&
           master->exchanged_at >= line->stale_before;
}

static void answer_request(struct hostlink *link, struct field_turn *turn)
{
    struct hostlink_line *line = &link->line;
    const struct host_declaration *declared = &line->host.declared;
    const struct host_master_state *master = master_state(link);
    uint8_t req_com = 0;

    memset(turn->send, 0, HOST_MAX_FRAME);
    if (request_is_good(link)) {
        req_com = line->frame[0];
        take_inputs(link, turn->now);
        follow_req_com(line, req_com, master->prm_serial);
    } else {
        turn->send[0] = line->parity_error ? STATUS_PARITY_ERROR : STATUS_WRONG_SUM;
        line->host.damaged_requests++;
    }
    if (master->prm_serial != line->prm_cleared)
        turn->send[0] |= STATUS_NEW_PARAMETERS;
    if (req_com & REQUEST_PARAMETERS) {
        turn->send[0] |= STATUS_HAS_PARAMETERS;
        memcpy(turn->send + 1, master->prm, declared->prm_len);
        send_with_sum(turn, declared->prm_len + 2);
        return;
    }
    if (outputs_are_live(line, master, turn))
        memcpy(turn->send + 1, master->outputs, declared->output_len);
    send_with_sum(turn, declared->answer_len);
}

/* Frames */

static void receive(void *driver, const struct line_input *input, nanos now)
{
    struct hostlink_line *line = &((struct hostlink *)driver)->line;

    for (size_t i = 0; i < input->len; i++) {
        if (line->frame_len < HOST_MAX_FRAME)
            line->frame[line->frame_len] = input->bytes[i];
        line->frame_len += line->frame_len < SIZE_MAX;
        line->parity_error |= input->damaged && input->damaged[i];
        line->last_char_at = now;
    }
}

static bool awaits_init(const struct host_state *host)
{
    return host->session == 0 || host->silent;
}

/* After a silence, the host may have restarted or merely paused. */
static bool frame_is_init(const struct hostlink *link)
{
    const struct hostlink_line *line = &link->line;

    if (!awaits_init(&line->host))
        return false;
    if (line->host.session == 0 || line->frame_len != line->host.declared.request_len)
        return true;
    return line->frame_len == HOST_INIT_LEN &&
           (line->frame[0] > (REQUEST_PARAMETERS | REQUEST_CLEAR_FLAG) || init_is_good(link));
}

/*
 * Any other frame ends with a gap, so that the next one is counted from its first byte. So does one
 * that may go on: the first bytes of an initialisation can happen to end with their own sum.
 */
static bool frame_is_complete(const struct hostlink *link)
{
    const struct hostlink_line *line = &link->line;

    if (line->host.session == 0)
        return frame_is_intact(line, HOST_INIT_LEN);
    return !line->host.silent && !opens_like_init(line) && request_is_good(link);
}

static void forget_frame(struct hostlink_line *line)
{
    line->frame_len = 0;
    line->parity_error = false;
}

static nanos watch_frame(struct hostlink *link, struct field_turn *turn)
{
    struct hostlink_line *line = &link->line;
    nanos ends_at =
        line->last_char_at +
        later(line_time(&turn->format, 4),
              link->conf.least_gap + line_time(&turn->format, link->conf.least_gap_chars));

    if (line->frame_len == 0)
        return NEVER;
    if (!frame_is_complete(link) && !(turn->idle && turn->now >= ends_at))
        return ends_at;
    turn->heard = is_from_a_host(line) ? FIELD_HEARD_PEER : FIELD_HEARD_JUNK;
    if (frame_is_init(link))
        answer_init(link, turn);
    else
        answer_request(link, turn);
    line->busy_until = turn->now + line_time(&turn->format, turn->send_len);
    forget_frame(line);
    post(link);
    return NEVER;
}

/* Damaged frames do not count as life, or a host that keeps trying to initialise never could. */
static nanos watch_host(struct hostlink *link, const struct field_turn *turn)
{
    struct hostlink_line *line = &link->line;
    nanos silent_at = line->host.heard_at + link->conf.host_timeout;

    if (awaits_init(&line->host) || line->frame_len > 0)
        return NEVER;
    if (turn->port_open && !(turn->idle && turn->now >= silent_at))
        return silent_at;
    line->host.silent = true;
    line->host.has_inputs = false;
    post(link);
    report(&line->reporter, EVENT_HOST_SILENT, NO_SLOT,
           "%s; the station reports Stat_Diag until the host is back",
           turn->port_open ? "no intact request within host_timeout_ms" : "the port is missing");
    return NEVER;
}

/* REQ_IT is on DTR, and S_RTS on RTS. */
static nanos drive_pins(const struct hostlink *link, struct field_turn *turn)
{
    bool inverted = link->conf.handshake == HOST_HANDSHAKE_INVERTED;
    bool busy = turn->now < link->line.busy_until;

    if (link->conf.handshake == HOST_HANDSHAKE_OFF)
        return NEVER;
    turn->drives_pins = true;
    turn->dtr = awaits_init(&link->line.host) != inverted;
    turn->rts = busy != inverted;
    return busy ? link->line.busy_until : NEVER;
}

static nanos take_turn(void *driver, struct field_turn *turn)
{
    struct hostlink *link = driver;

    if (!turn->port_open)
        forget_frame(&link->line);

    nanos wake = watch_frame(link, turn);

    wake = earlier(wake, watch_host(link, turn));
    turn->finished = turn->stopping;
    return earlier(wake, drive_pins(link, turn));
}

const struct field_ops hostlink_field_ops = {.receive = receive, .turn = take_turn};
