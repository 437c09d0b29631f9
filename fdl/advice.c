/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "fdl/advice.h"

static bool is_hidden(const struct fdl_gauge *gauge)
{
    for (size_t i = 0; i < gauge->meter.count; i++) {
        const struct fdl_slot *slot = &gauge->meter.masters[i].estimate.slot;

        if (gauge->arrival.tick && slot->settled && slot->coarse && slot->bits < slot->blur)
            return true;
    }
    return false;
}

struct fdl_advice fdl_advise(const struct fdl_fit *fit, const struct fdl_slot *shortest)
{
    const struct fdl_gauge *gauge = &fit->gauge;
    struct fdl_slot refused = fdl_meter_slot_of(&gauge->meter, fit->refused_master);
    const struct fdl_slot *slot =
        fit->refused_at && fdl_slot_is_measured(&refused) ? &refused : shortest;
    unsigned advised = fdl_advised_slot(gauge->timing, gauge->rate);
    struct fdl_advice advice = {
        .measured = shortest->bits,
        .waits = slot->bits,
        .needs =
            (unsigned)later(fdl_gauge_usual_tsdr(gauge), gauge->timing->usual ? 0 : slot->blur) +
            FDL_SLOT_MARGIN,
        .assumed = shortest->bits && fdl_slots_differ(shortest->bits, gauge->timing->slot_bits)
                       ? gauge->timing->slot_bits
                       : 0,
        .hidden = !slot->bits && is_hidden(gauge),
        .late = fit->late,
        .refused_at = fit->refused_at,
    };
    /* The port may have proved slower than its figures. */
    int64_t enough = later(advice.needs + advice.needs / 4, 2 * (int64_t)advice.waits);

    if (advised && advice.needs <= FDL_MAX_SLOT && advice.waits < FDL_MAX_SLOT)
        advice.advised = advised >= advice.needs && advised > advice.waits + advice.waits / 4
                             ? advised
                             : (unsigned)earlier(enough, FDL_MAX_SLOT);
    return advice;
}

void fdl_advice_explain(const struct fdl_advice *advice, struct text *sentence)
{
    if (advice->waits)
        text_add(sentence, "the PLC waits %u bit times for a reply", advice->waits);
    else
        text_add(sentence, "the PLC does not wait long enough for a reply");
    if (advice->needs > advice->waits)
        text_add(sentence, ", but this port needs at least %u", advice->needs);
    else
        text_add(sentence, ", but this port needs more than that");
    if (advice->advised)
        text_add(sentence, ", so enter a slot time of %u in the PLC", advice->advised);
    else
        text_add(sentence, ", so lower the rate: no slot time is long enough");
}
