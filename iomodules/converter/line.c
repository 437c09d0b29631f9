/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The converter on its port's thread: it follows the bus side's orders, and supervises the device.
 */
#include "iomodules/converter/private.h"

/* A PLC may change the timeout byte with every request, and flash memory would not stand that. */
#define STORE_WHEN_STEADY_FOR MS(1000)
#define STORE_AT_MOST_EVERY MS(3600 * 1000)
#define HINT_LOG_GAP MS(60000)

static void follow_orders(struct converter *converter)
{
    struct converter_line *line = &converter->line;
    const struct converter_orders *orders = mailbox_latest(&converter->orders);
    bool changed = !converter_settings_equal(&orders->settings, &line->orders.settings);

    if (changed && line->framer.state != FRAME_BETWEEN)
        framer_lose_track(&line->framer);
    if (changed)
        line->view.hints = (struct hints){.strays_at_message = line->framer.strays};
    if (changed || !orders->operating)
        line->message_due_at = NEVER;
    line->orders = *orders;
    /* While requests wait, the answer now coming belongs to an earlier one. */
    if (!messages_front(&converter->to_line))
        line->timing = orders->timing;
}

static void receive(void *driver, const struct line_input *input, nanos now)
{
    struct converter *converter = driver;

    follow_orders(converter);
    converter_receive(converter, input, now);
}

static nanos supervise(struct converter_line *line, const struct field_turn *turn)
{
    bool cyclic = line->orders.settings.supervision == CONVERTER_CYCLIC;

    if (turn->now >= line->message_due_at && (turn->idle || !turn->port_open)) {
        converter_raise(line, CONVERTER_INPUT_LOSS,
                        "input data loss: no message within 3 s; check the device and its cable");
        line->message_due_at = NEVER;
    }
    if (cyclic && line->orders.operating && line->message_due_at == NEVER)
        line->message_due_at = turn->now + CONVERTER_SUPERVISION_TIME;
    return line->message_due_at;
}

/* The journal hears of a likely mistake once, and again only after a minute without a sign of one.
 */
static void tell_hints(struct converter_line *line, nanos now)
{
    char chars[EVENT_TEXT_SIZE];
    struct text advice = TEXT_IN(chars);

    if (!hints_describe(&line->view.hints, &advice))
        return;
    if (now >= line->hints_quiet_until)
        report(&line->reporter, EVENT_CONVERTER_FAULT, NO_SLOT, "%s", chars);
    line->hints_quiet_until = now + HINT_LOG_GAP;
}

static nanos keep_timeout(struct converter_line *line, const struct field_turn *turn)
{
    if (line->orders.timing.timeout != line->wanted_timeout) {
        line->wanted_timeout = line->orders.timing.timeout;
        line->wanted_since = turn->now;
    }
    if (line->wanted_timeout == line->stored_timeout)
        return NEVER;

    nanos due = later(line->wanted_since + STORE_WHEN_STEADY_FOR, line->next_store_at);

    if (turn->now < due && !turn->stopping)
        return due;
    if (!report(&line->reporter, EVENT_STORE, NO_SLOT, CONVERTER_TIMEOUT_KEY "=%u",
                line->wanted_timeout))
        return turn->now + STORE_WHEN_STEADY_FOR;
    line->stored_timeout = line->wanted_timeout;
    line->next_store_at = turn->now + STORE_AT_MOST_EVERY;
    return NEVER;
}

static nanos take_turn(void *driver, struct field_turn *turn)
{
    struct converter *converter = driver;
    struct converter_line *line = &converter->line;
    /* Before the orders, so that they are at least as new as the message. */
    const struct message_head *next = messages_front(&converter->to_line);

    follow_orders(converter);
    if (line->orders.has_settings)
        turn->format = line->orders.settings.format;
    line->format = turn->format;

    nanos wake = converter_watch_gap(converter, turn);

    wake = earlier(wake, converter_transmit(converter, next, turn));
    wake = earlier(wake, supervise(line, turn));
    wake = earlier(wake, keep_timeout(line, turn));
    line->view.port_missing = !turn->port_open;
    line->view.sending = turn->now < line->wire_free_at || line->outgoing.len > 0;
    line->view.receiving = framer_has_part(&line->framer);
    line->view.listening = line->framer.fate != FRAME_SKIPPED;
    line->view.strays = line->framer.strays;
    tell_hints(line, turn->now);
    turn->finished = turn->stopping && !line->view.sending;
    converter_post_state(converter);
    return wake;
}

const struct field_ops converter_field_ops = {.receive = receive, .turn = take_turn};
