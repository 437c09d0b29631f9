/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/search.h"

#include <string.h>

enum {
    OTHER_MANNERS = 15, /* eight rates, with and without checksum, less the line's own */
    MOST_MOVES = 3
};

/* Most absences are short, and the repeats have just taken their toll of the line. */
#define FIRST_SEARCH MS(2000)

void dcon_search_restart(struct dcon_search *search, nanos now)
{
    *search = (struct dcon_search){
        .visit_at = now, .search_at = now + FIRST_SEARCH, .moves = search->moves};
}

/* The first is the other checksum setting at the line's own rate. */
static struct dcon_manner other_manner(const struct dcon_conf *conf, unsigned index)
{
    struct dcon_manner manner = {conf->baud, conf->checksum != (index % 2 == 0)};
    const struct choice *rate = dcon_rates;

    for (unsigned others = (index + 1) / 2; others > 0 && rate->name; rate++)
        if (rate->value != conf->baud && --others == 0)
            manner.baud = (unsigned)rate->value;
    return manner;
}

static enum dcon_search_step next_step(struct dcon_search *search, struct dcon_search_limits limits)
{
    unsigned turn = (search->turn + 1) % 4;

    if (turn == 0 || search->mismatched)
        return DCON_SEEK_NAME;
    return turn != 2 && limits.spare ? DCON_SEEK_SPARE : DCON_SEEK_MISMATCH;
}

bool dcon_search_ask(struct dcon_search *search, const struct dcon_target *target,
                     const struct dcon_conf *conf, struct dcon_search_limits limits,
                     struct dcon_request *request, struct dcon_manner *manner)
{
    if (!dcon_search_has_spare(search))
        search->step = next_step(search, limits);

    enum dcon_search_step step = search->step;

    dcon_request(request, target,
                 step == DCON_SPARE_CONFIG ? DCON_READ_CONFIG
                 : step == DCON_SPARE_MOVE ? DCON_STORE_CONFIG
                                           : DCON_READ_NAME,
                 0);
    if (step == DCON_SEEK_MISMATCH)
        *manner = other_manner(conf, limits.other_rates ? search->manners % OTHER_MANNERS : 0);
    if (step >= DCON_SEEK_SPARE && step != DCON_SPARE_VACANCY)
        request->address = (unsigned)conf->spare_address;
    if (step == DCON_SPARE_MOVE)
        dcon_data(request, "%02X%06X", target->address, search->spare_config);
    else
        request->replier = request->address;
    return step != DCON_SEEK_NAME;
}

void dcon_search_sent(struct dcon_search *search, bool thorough, nanos now)
{
    *(thorough ? &search->search_at : &search->visit_at) = now;
    search->turn += thorough;
    search->manners += thorough && search->step == DCON_SEEK_MISMATCH;
}

static bool ends_in_checksum(unsigned address, const char *data)
{
    char reply[DCON_FRAME_SIZE];
    struct text text = TEXT_IN(reply);
    size_t len = strlen(data);
    uint32_t sum;

    text_add(&text, "!%02X%s", address, data);
    return len > 2 && dcon_number(data + len - 2, 2, 16, &sum) &&
           sum == byte_sum((const uint8_t *)reply, text.len - 2);
}

static void describe_mismatch(const struct dcon_conf *conf, struct dcon_manner manner,
                              struct text *words)
{
    const char *checksum = manner.checksum ? "on" : "off";

    if (manner.baud == conf->baud) {
        text_add(words, "has its checksum %s, but the port has `checksum = %s`", checksum,
                 conf->checksum ? "true" : "false");
    } else {
        text_add(words, "answers at a rate of %u bit/s", manner.baud);
        if (manner.checksum != conf->checksum)
            text_add(words, " with its checksum %s", checksum);
        text_add(words, ", but the port has `baud = %u`", conf->baud);
    }
    text_add(words, "; change one of them");
}

static enum dcon_finding take_mismatch(struct dcon_search *search, unsigned address,
                                       const struct dcon_conf *conf, struct dcon_manner manner,
                                       const char *data, struct text *words)
{
    /* That is its late answer to an earlier request, which had a checksum. */
    if (!data || (manner.baud == conf->baud && !manner.checksum && ends_in_checksum(address, data)))
        return DCON_FOUND_NOTHING;
    search->mismatched = true;
    describe_mismatch(conf, manner, words);
    return DCON_FOUND_MISMATCH;
}

/* The slot's own module may have come back, and two at one address would jam each other. */
static bool spare_goes_on(struct dcon_search *search, const struct model *model, const char *data)
{
    if (search->step == DCON_SPARE_VACANCY)
        return !data;
    if (search->step == DCON_SPARE_CONFIG)
        return data && dcon_number(data, 6, 16, &search->spare_config);
    search->moves = data ? search->moves : 0;
    return data && model_answers_to(model, data) && search->moves < MOST_MOVES;
}

enum dcon_finding dcon_search_take(struct dcon_search *search, const struct dcon_target *target,
                                   const struct dcon_conf *conf, struct dcon_manner manner,
                                   const char *data, struct text *words)
{
    enum dcon_search_step step = search->step;

    if (step == DCON_SEEK_MISMATCH)
        return take_mismatch(search, target->address, conf, manner, data, words);

    bool goes_on = step != DCON_SPARE_MOVE && spare_goes_on(search, target->model, data);

    search->step = goes_on ? step + 1 : DCON_SEEK_NAME;
    search->moves += step == DCON_SPARE_MOVE;
    if (!data || step < DCON_SPARE_VACANCY)
        return DCON_FOUND_NOTHING;
    return step == DCON_SPARE_MOVE ? DCON_FOUND_SPARE : DCON_FOUND_OCCUPANT;
}
