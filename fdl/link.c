/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/link.h"

#include <string.h>

/* On a silent bus no reply can collide, so the link stops watching closely and saves the CPU. */
#define ACTIVE_FOR MS(1000)
#define SILENT_WATCH MS(100)
#define LEAST_WATCH US(250)
/* A reply that is ready within this time is as prompt as this gateway can be. */
#define PROMPT US(100)
/* A master that has been silent for this long no longer sets the slot time. */
#define MASTER_MEMORY MS(5000)
#define RENEW_SLOT_EVERY MS(1000)
/* After so long a silence, the PLC or the cable may be another. */
#define NEW_BUS_AFTER MS(60000)

enum {
    USB_BATCH = 64,     /* the most characters that a port without DMA collects */
    DMA_BATCH = 1024,   /* and the most that one with DMA does */
    GAP_LOOK_BITS = 22, /* less than Tsyn, so that this much doubt cannot make up a gap */
};

static nanos bits(const struct fdl_link *link, size_t count)
{
    return (link->bit_ps * (nanos)count + 999) / 1000;
}

static nanos wire_time(const struct fdl_link *link, size_t chars)
{
    return link->paced ? bits(link, chars * FDL_CHAR_BITS) : 0;
}

/* What the budget leaves after min Tsdr goes half to our doubt of a request's age, half to delays.
 */
static nanos leeway(const struct fdl_link *link, unsigned min_tsdr)
{
    return later(link->budget.reply - bits(link, min_tsdr), 0) / 2;
}

static void put_on_tap(struct fdl_link *link, enum fdl_tap_kind kind, const uint8_t *wire,
                       size_t len, nanos now)
{
    struct fdl_tapped *item = queue_draft(&link->tap->queue);

    if (!item) {
        atomic_fetch_add(&link->tap->lost, 1);
        return;
    }
    item->time = now;
    item->kind = kind;
    item->len = (uint8_t)len;
    if (len > 0)
        memcpy(item->wire, wire, len);
    queue_push(&link->tap->queue);
}

static inline void tap(struct fdl_link *link, enum fdl_tap_kind kind, const uint8_t *wire,
                       size_t len, nanos now)
{
    if (link->tap && atomic_load_explicit(&link->tap->on, memory_order_relaxed))
        put_on_tap(link, kind, wire, len, now);
}

static void set_budget(struct fdl_link *link)
{
    link->budget = fdl_budget_for(&link->fit.gauge, link->baud.rate, &link->slot);
    link->leeway = leeway(link, FDL_MIN_TSDR);
    link->receiver.pauses.certain = link->budget.certain_pause;
    link->receiver.pauses.probable = link->budget.probable_pause;
}

static void start_fit(struct fdl_link *link)
{
    fdl_fit_start(&link->fit, &link->timing, link->baud.rate);
    link->reported_slot_bits = 0;
    link->reported_refusal = false;
}

static void enter_rate(struct fdl_link *link, nanos now)
{
    link->bit_ps = bit_times(1000, link->baud.rate->baud);
    link->slot = (struct fdl_slot){0};
    set_budget(link);
    link->received_at = link->looked_at = now;
    link->full_read = true;
    link->pending = NULL;
    link->asked = FDL_BROADCAST;
    fdl_receiver_restart(&link->receiver, false);
}

void fdl_link_init(struct fdl_link *link, const struct fdl_timing *timing, struct reporter reporter,
                   struct fdl_tap *tap)
{
    *link = (struct fdl_link){.timing = *timing, .reporter = reporter, .tap = tap};
}

void fdl_link_open(struct fdl_link *link, unsigned usable, nanos now)
{
    link->paced = link->timing.paced;
    fdl_baud_start(&link->baud, link->timing.fixed_baud, usable, now);
    start_fit(link);
    enter_rate(link, now);
    link->look_by = now;
}

void fdl_link_close(struct fdl_link *link)
{
    link->pending = NULL;
    link->baud.rate = NULL;
    link->reported_baud = 0;
}

static struct fdl_tally tally_of(const struct fdl_link *link)
{
    const struct fdl_traffic *traffic = &link->traffic;

    return (struct fdl_tally){(int64_t)(traffic->requests - traffic->refused),
                              (int64_t)(traffic->withheld - traffic->refused + link->fit.late)};
}

struct fdl_advice fdl_link_advice(const struct fdl_link *link)
{
    if (!link->baud.rate || link->baud.searching)
        return (struct fdl_advice){0};

    struct fdl_advice advice = fdl_advise(&link->fit, &link->slot);

    advice.tally = tally_of(link);
    advice.tally.requests -= link->tally_at_raise.requests;
    advice.tally.missed = later(advice.tally.missed - link->tally_at_raise.missed, 0);
    return advice;
}

/* It waits for the figure, which the requests that now go unanswered soon bring. */
static void report_refusal(struct fdl_link *link)
{
    if (link->reported_refusal || link->fit.refused_at != link->received_at)
        return;

    struct fdl_advice advice = fdl_link_advice(link);
    char chars[EVENT_TEXT_SIZE];
    struct text sentence = TEXT_IN(chars);

    if (!advice.waits && link->received_at - link->fit.restraint.struck_at < RENEW_SLOT_EVERY)
        return;
    fdl_advice_explain(&advice, &sentence);
    report(&link->reporter, EVENT_TOO_SLOW, NO_SLOT, "replies come too late: %s", chars);
    link->reported_refusal = true;
}

static void withhold(struct fdl_link *link, const char *why, nanos now)
{
    uint64_t count = ++link->traffic.withheld;

    tap(link, FDL_TAP_WITHHELD, link->pending->wire, link->pending->len, now);
    link->pending = NULL;
    fdl_fit_withheld(&link->fit);
    report_refusal(link);
    /* The 1st, 2nd, 4th, 8th ...: a gateway that is too slow must not also flood its journal. */
    if ((count & (count - 1)) == 0)
        report(&link->reporter, EVENT_REPLY_LATE, NO_SLOT,
               "a reply was withheld: %s (%llu so far); if this repeats, raise the slot time", why,
               (unsigned long long)count);
}

/*
 * A master that speaks again before min Tsdr is over did not ask for that value. To keep it would
 * shut that master out, with the Set_Prm that could change it.
 */
static void drop_stale_min_tsdr(struct fdl_link *link, nanos now)
{
    if (now - link->arrived_after >= bits(link, *link->min_tsdr))
        return;
    *link->min_tsdr = FDL_MIN_TSDR;
    link->leeway = leeway(link, FDL_MIN_TSDR);
}

static bool is_traffic(struct line_input input)
{
    return input.len > fdl_count_strays(input);
}

/* Whether LEN more bytes of a telegram have taken about as long as they would on a wire. */
static bool shows_pacing(const struct fdl_link *link, size_t len, nanos now)
{
    nanos elapsed = now - link->received_at, on_wire = bits(link, len * FDL_CHAR_BITS);

    return link->receiver.synchronised && fdl_receiver_held(&link->receiver).len > 0 &&
           elapsed >= on_wire / 2 && elapsed < on_wire + link->receiver.pauses.probable;
}

/* The bytes count as having come soon after the last look, since we may have been slow. */
static struct fdl_silence silence_before(const struct fdl_link *link, size_t len, nanos now)
{
    nanos most = now - link->received_at - wire_time(link, len);
    nanos doubt = later(now - link->looked_at - bits(link, GAP_LOOK_BITS), 0);

    return (struct fdl_silence){most - doubt, most};
}

void fdl_link_receive(struct fdl_link *link, struct line_input input, nanos now)
{
    bool paced = !link->timing.paced && shows_pacing(link, input.len, now);

    if (now - link->traffic.byte_at > NEW_BUS_AFTER)
        start_fit(link);
    link->paced = link->paced || paced;
    link->overslept = later(now - link->look_by, 0);
    fdl_fit_begin_read(&link->fit, input, now, link->overslept <= PROMPT, paced);
    fdl_receiver_begin(&link->receiver, silence_before(link, input.len, now));
    if (link->pending && is_traffic(input))
        drop_stale_min_tsdr(link, now);
    link->absent_at = link->looked_at;
    link->arrived_after = later(link->looked_at, earlier(now, link->look_by) - link->leeway);
    link->full_read = input.len > USB_BATCH;
    link->received_at = link->looked_at = link->traffic.byte_at = now;
    fdl_baud_bytes(&link->baud, now);
}

void fdl_link_miss_bytes(struct fdl_link *link, nanos now)
{
    if (link->pending)
        withhold(link, "bytes after the request were lost", now);
    fdl_receiver_restart(&link->receiver, false);
    fdl_meter_interrupt(&link->fit.gauge.meter);
    link->asked = FDL_BROADCAST;
    link->received_at = link->looked_at = now;
}

static bool is_echo(struct fdl_link *link, const struct fdl_frame *frame)
{
    const struct fdl_reply *sent = link->unechoed;

    link->unechoed = NULL;
    return sent && sent->len == frame->wire_len && memcmp(sent->wire, frame->wire, sent->len) == 0;
}

static void lock_rate(struct fdl_link *link)
{
    fdl_baud_confirm(&link->baud, link->received_at);
    /* What is known of a rate outlasts a search that comes back to it. */
    if (link->fit.gauge.rate != link->baud.rate)
        start_fit(link);
    if (link->reported_baud != link->baud.rate->baud)
        report(&link->reporter, EVENT_BAUD_FOUND, NO_SLOT, "the bus runs at %u bit/s",
               link->baud.rate->baud);
    link->reported_baud = link->baud.rate->baud;
}

static void count_frame(struct fdl_link *link, const struct fdl_frame *frame)
{
    struct fdl_traffic *traffic = &link->traffic;

    if (link->baud.searching && fdl_is_checked(frame))
        lock_rate(link);
    if (link->baud.searching)
        return;
    tap(link, FDL_TAP_RECEIVED, frame->wire, frame->wire_len, link->received_at);
    fdl_fit_frame(&link->fit, frame);
    traffic->frames++;
    if (frame->sd == FDL_SC)
        return;
    traffic->frame_at = traffic->heard_at[frame->sa] = link->received_at;
    if (frame->fc & FDL_REQUEST && fdl_is_srd(frame))
        traffic->asked_at[frame->da] = link->received_at;
}

/* At a wrong rate everything is damaged, so nothing counts during the search. */
static void count_noise(struct fdl_link *link, enum fdl_found found)
{
    struct fdl_traffic *traffic = &link->traffic;

    if (link->baud.searching)
        return;
    if (found == FDL_FOUND_DAMAGE) {
        fdl_fit_damage(&link->fit);
        traffic->damaged++;
        link->asked = FDL_BROADCAST;
        tap(link, FDL_TAP_DAMAGED, NULL, 0, link->received_at);
        return;
    }
    if (link->received_at - traffic->stray_at > FDL_STRAY_MEMORY)
        traffic->recent_strays = 0;
    fdl_fit_stray(&link->fit);
    traffic->strays++;
    traffic->stray_at = link->received_at;
    if (++traffic->recent_strays == FDL_FLOATING_STRAYS)
        report(&link->reporter, EVENT_PORT_WARNING, NO_SLOT,
               "stray characters come between the telegrams; check the bus's bias and termination");
}

/* Also called after each read, since endless noise leaves no idle moment. */
static void step_search(struct fdl_link *link, nanos now)
{
    const struct fdl_rate *before = link->baud.rate;

    if (now < link->baud.deadline)
        return;
    fdl_baud_expire(&link->baud, now);
    if (link->baud.rate == before)
        return;
    if (link->reported_baud)
        report(&link->reporter, EVENT_BAUD_LOST, NO_SLOT,
               "no more telegrams at %u bit/s; searching for the bus rate", link->reported_baud);
    link->reported_baud = 0;
    enter_rate(link, now);
}

/* An SC has no addresses, so it is taken to come from whoever was asked just before. */
static void follow_dialogue(struct fdl_link *link, struct fdl_frame *frame)
{
    if (frame->sd == FDL_SC)
        frame->sa = link->asked;
    link->asked = fdl_is_request(frame) && !fdl_is_sdn(frame) ? frame->da : FDL_BROADCAST;
}

static bool take_frame(struct fdl_link *link, enum fdl_found found, struct fdl_frame *frame)
{
    if (is_echo(link, frame)) {
        fdl_fit_echo(&link->fit);
        return false;
    }
    if (found == FDL_FOUND_LOOKALIKE && !fdl_is_checked(frame)) {
        /* The token after a gap poll ends a slot time, and a wrong sample does no harm. */
        if (!link->baud.searching)
            fdl_fit_frame(&link->fit, frame);
        return false;
    }
    count_frame(link, frame);
    if (found == FDL_FOUND_LOOKALIKE)
        return false;
    follow_dialogue(link, frame);
    return frame->sd != FDL_SD4 && frame->sa != FDL_BROADCAST;
}

/*
 * Stray characters behind a request have kept it in the port for longer. Anything else means that
 * the master has gone on. It waits its slot time first, so we have overslept.
 */
static void heed_later_bytes(struct fdl_link *link, struct line_input input)
{
    struct line_input held = fdl_receiver_held(&link->receiver);

    if (is_traffic(input) || is_traffic(held)) {
        withhold(link, "later traffic had overtaken the request", link->received_at);
        link->arrived_after = link->absent_at;
        link->overslept = link->received_at - link->absent_at;
    } else {
        link->reply_by -= bits(link, (input.len + held.len) * FDL_CHAR_BITS);
    }
}

static bool has_bytes(const struct fdl_link *link, const struct line_input *input)
{
    return input->len > 0 || fdl_receiver_held(&link->receiver).len > 0;
}

static void renew_slot(struct fdl_link *link)
{
    struct fdl_slot *slot = &link->slot;
    struct fdl_slot before = *slot;

    link->fit.gauge.meter.news = false;
    link->slot_renewed_at = link->received_at;
    *slot = fdl_meter_shortest(&link->fit.gauge.meter, link->traffic.heard_at,
                               link->traffic.frame_at - MASTER_MEMORY);
    if (slot->bits != before.bits || slot->doubt != before.doubt)
        set_budget(link);
    if (!slot->bits || slot->blur > slot->bits / 4 ||
        !fdl_slots_differ(slot->bits, link->reported_slot_bits))
        return;
    if (link->reported_slot_bits && slot->bits > link->reported_slot_bits)
        link->tally_at_raise = tally_of(link);
    link->reported_slot_bits = slot->bits;
    link->reported_refusal = false;
    report(&link->reporter, EVENT_SLOT_TIME, NO_SLOT, "the bus's slot time is about %u bit times",
           slot->bits);
}

static void finish_read(struct fdl_link *link)
{
    if (!link->baud.searching) {
        fdl_fit_finish_read(&link->fit, fdl_receiver_held(&link->receiver).len > 0,
                            link->receiver.synchronised);
        if (link->fit.gauge.meter.news ||
            link->received_at - link->slot_renewed_at > RENEW_SLOT_EVERY)
            renew_slot(link);
    }
    step_search(link, link->received_at);
}

bool fdl_link_next_frame(struct fdl_link *link, struct line_input *input, struct fdl_frame *frame)
{
    enum fdl_found found;

    if (link->pending && has_bytes(link, input))
        heed_later_bytes(link, *input);
    while (has_bytes(link, input) &&
           (found = fdl_receiver_next(&link->receiver, input, frame)) != FDL_FOUND_NOTHING) {
        if (found == FDL_FOUND_DAMAGE || found == FDL_FOUND_STRAY)
            count_noise(link, found);
        else if (take_frame(link, found, frame))
            return true;
    }
    finish_read(link);
    return false;
}

bool fdl_link_admits(struct fdl_link *link, const struct fdl_frame *request)
{
    if (fdl_fit_admits(&link->fit, request)) {
        link->reported_refusal =
            link->reported_refusal && (link->fit.restraint.strikes || link->fit.misses);
        return true;
    }
    link->traffic.requests++;
    link->traffic.withheld++;
    link->traffic.refused++;
    report_refusal(link);
    return false;
}

void fdl_link_reply(struct fdl_link *link, const struct fdl_reply *reply, unsigned *min_tsdr)
{
    link->traffic.requests++;
    link->pending = reply;
    link->min_tsdr = min_tsdr;
    link->reply_at =
        link->received_at + later(bits(link, *min_tsdr) - fdl_fit_head_start(&link->fit), 0);
    link->reply_by = link->arrived_after + link->budget.reply;
    if (link->timing.slot_bits || link->slot.bits)
        link->leeway = earlier(link->leeway, leeway(link, *min_tsdr));
    else /* a master that asks for a long min Tsdr is ready to wait for it */
        link->reply_by += bits(link, *min_tsdr - FDL_MIN_TSDR);
    link->reply_by = later(link->reply_by, link->reply_at + PROMPT - link->overslept);
}

static bool wants_gap(const struct fdl_link *link)
{
    return !link->receiver.synchronised || fdl_receiver_held(&link->receiver).len > 0;
}

/*
 * The silence after which no more of a frame can come. A DMA buffer fills for as long as the line
 * never pauses for the port's time-out, so each of its characters may take that much longer.
 */
static nanos patience(const struct fdl_link *link)
{
    nanos pause =
        later(fdl_slot_time(&link->timing, link->baud.rate), link->receiver.pauses.certain);

    if (link->full_read && link->paced)
        return pause + bits(link, DMA_BATCH * ((size_t)FDL_CHAR_BITS + FDL_LONGEST_FIFO_BITS));
    return pause + bits(link, (size_t)USB_BATCH * FDL_CHAR_BITS);
}

void fdl_link_idle(struct fdl_link *link, nanos quiet_at)
{
    link->looked_at = later(link->looked_at, quiet_at);
    if (wants_gap(link) && link->looked_at - link->received_at >= patience(link)) {
        if (link->receiver.synchronised)
            count_noise(link, FDL_FOUND_DAMAGE);
        fdl_receiver_restart(&link->receiver, true);
    }
    step_search(link, link->looked_at);
}

const struct fdl_reply *fdl_link_due(struct fdl_link *link, nanos now)
{
    const struct fdl_reply *reply = link->pending;

    if (!reply || now < link->reply_at)
        return NULL;
    if (now > link->reply_by) {
        withhold(link, "the slot time had passed", now);
        return NULL;
    }
    tap(link, FDL_TAP_SENT, reply->wire, reply->len, now);
    fdl_fit_sent(&link->fit, reply->len, now);
    link->traffic.replies++;
    link->pending = NULL;
    link->asked = FDL_BROADCAST;
    link->unechoed = reply;
    return reply;
}

/* Looks come often for as long as the silence could still be a port collecting a telegram. */
static nanos next_look_for_gap(const struct fdl_link *link)
{
    const struct fdl_pauses *pauses = &link->receiver.pauses;
    nanos silence = link->looked_at - link->received_at;

    if (silence < pauses->probable && pauses->count == 0)
        return link->received_at + pauses->probable;
    if (silence < pauses->certain + wire_time(link, FDL_MAX_FRAME))
        return link->looked_at + later(bits(link, GAP_LOOK_BITS), LEAST_WATCH);
    return link->received_at + patience(link);
}

nanos fdl_link_deadline(struct fdl_link *link)
{
    bool active =
        link->traffic.frame_at > 0 && link->looked_at < link->traffic.frame_at + ACTIVE_FOR;

    link->look_by =
        link->looked_at + (active ? clamp(link->leeway, LEAST_WATCH, SILENT_WATCH) : SILENT_WATCH);

    nanos deadline = earlier(link->look_by, link->baud.deadline);

    if (link->pending)
        deadline = earlier(deadline, link->reply_at);
    return wants_gap(link) ? earlier(deadline, next_look_for_gap(link)) : deadline;
}
