/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "iomodules/dcon/identity.h"

#include <string.h>

#include "base/text.h"

enum {
    SLOTS_PER_LIST = 4,
    MODEL_DIGITS = 4, /* at least, as in 7024 and 87017R */
    SAYINGS = 3       /* two may be noise, or late answers to something else */
};

void dcon_identity_ask(const struct dcon_identity *identity, const struct dcon_target *target,
                       struct dcon_request *request)
{
    enum dcon_command list = identity->listed                     ? DCON_LIST_SERIES
                             : target->unit_slot < SLOTS_PER_LIST ? DCON_LIST_LOW_SLOTS
                                                                  : DCON_LIST_HIGH_SLOTS;

    if (!dcon_request(request, target, list, 0))
        dcon_request(request, target, DCON_READ_NAME, 0);
}

bool dcon_identity_is_plausible(const struct dcon_target *target, const char *name)
{
    return model_answers_to(target->model, name) ||
           (name[0] != '0' && strspn(name, "0123456789") >= MODEL_DIGITS);
}

static enum dcon_naming own(struct dcon_identity *identity)
{
    identity->sayings = 0;
    return DCON_OWN_NAME;
}

static enum dcon_naming other(struct dcon_identity *identity, const char *what, const char *name,
                              const char *remark)
{
    char words[sizeof(identity->other)];
    struct text text = TEXT_IN(words);

    text_add(&text, "%s \"%.20s\"", what, name);
    if (remark)
        text_add(&text, " (%s)", remark);
    identity->sayings = strcmp(words, identity->other) == 0 ? identity->sayings + 1 : 1;
    memcpy(identity->other, words, text.len + 1);
    return identity->sayings < SAYINGS ? DCON_NO_NAME : DCON_OTHER_NAME;
}

static enum dcon_naming take_name(struct dcon_identity *identity, struct dcon_target *target,
                                  const char *data)
{
    const struct namesake *namesake = namesake_find(data);

    if (!model_answers_to(target->model, data))
        return other(identity, "the module there calls itself", data,
                     namesake ? namesake->difference : NULL);

    struct text name = TEXT_IN(target->name);

    text_add(&name, "%s", data);
    return own(identity);
}

/* A main unit lists two characters of each slot's model, or FF. */
static enum dcon_naming take_list(struct dcon_identity *identity, const struct dcon_target *target,
                                  const char *data, bool known)
{
    const char *at = data + 2 * (size_t)(target->unit_slot % SLOTS_PER_LIST);
    char entry[] = {at[0], at[1], '\0'};

    if (strcmp(entry, "FF") == 0)
        return DCON_NO_NAME;
    if (!model_is_listed_as(target->model, entry))
        return other(identity, "the model in that slot ends in", entry, NULL);
    identity->listed = !known;
    return known ? own(identity) : DCON_HALF_NAME;
}

/* An i-87K module may end in the same two digits as the i-8K one that belongs there. */
static enum dcon_naming take_series(struct dcon_identity *identity,
                                    const struct dcon_target *target, const char *data)
{
    int series = strlen(data) > target->unit_slot ? data[target->unit_slot] : 'F';

    identity->listed = false;
    if (series == '0')
        return other(identity, "the module in that slot is of the series", "i-87K", NULL);
    return series == '1' ? own(identity) : DCON_NO_NAME;
}

enum dcon_naming dcon_identity_take(struct dcon_identity *identity, struct dcon_target *target,
                                    const struct dcon_request *request, const char *data,
                                    bool known)
{
    if (request->command == DCON_READ_NAME)
        return take_name(identity, target, data);
    if (request->command == DCON_LIST_SERIES)
        return take_series(identity, target, data);
    return take_list(identity, target, data, known);
}
