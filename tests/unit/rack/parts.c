/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The lowest parts of the DCON layer, each by itself. */
#include <criterion/criterion.h>
#include <string.h>

#include "base/text.h"
#include "iomodules/dcon/commands.h"
#include "iomodules/dcon/listener.h"
#include "iomodules/dcon/pace.h"
#include "iomodules/dcon/presence.h"

/* A letter for each event: named, wrong name, doubted, missed. */
static enum dcon_presence_state after(const char *events, unsigned retries)
{
    static const char letters[] = {
        [DCON_HEARD] = 'n', [DCON_MISNAMED] = 'w', [DCON_DOUBTED] = 'd', [DCON_MISSED] = 'm', 0};
    struct dcon_presence presence = {0};

    for (; *events; events++)
        presence = dcon_presence_after(
            presence, (enum dcon_presence_event)(strchr(letters, *events) - letters), retries);
    return presence.state;
}

Test(rack_parts, a_module_is_lost_only_when_all_repeats_in_a_row_have_failed)
{
    static const struct {
        const char *events;
        unsigned retries;
        enum dcon_presence_state state;
    } rows[] = {
        {"mmm", 3, DCON_UNKNOWN},    {"mmmm", 3, DCON_LOST},         {"nmmm", 3, DCON_IN_DOUBT},
        {"nmmmm", 3, DCON_LOST},     {"nmmmnmmm", 3, DCON_IN_DOUBT}, {"ndddmmm", 3, DCON_IN_DOUBT},
        {"nmdmdmdm", 3, DCON_LOST},  {"nmm", 1, DCON_LOST},          {"nmmmmm", 5, DCON_IN_DOUBT},
        {"nmmmmn", 3, DCON_PRESENT}, {"nwmmm", 3, DCON_WRONG},       {"nwmmmm", 3, DCON_LOST},
        {"wn", 3, DCON_PRESENT},
    };

    for (size_t i = 0; i < COUNT(rows); i++)
        cr_assert_eq(after(rows[i].events, rows[i].retries), rows[i].state, "%s", rows[i].events);
}

static bool may_get_dollar_7(const struct model *model, const char *own_name)
{
    struct dcon_target target = {.model = model, .address = 1};
    struct text name = TEXT_IN(target.name);

    text_add(&name, "%s", own_name);
    for (enum dcon_command command = 0; command < DCON_COMMANDS; command++) {
        struct dcon_request request;
        char frame[DCON_FRAME_SIZE];

        if (dcon_request(&request, &target, command, 0) &&
            dcon_spell(frame, &target, &request, false) && strncmp(frame, "$017", 4) == 0)
            return true;
    }
    return false;
}

Test(rack_parts, no_analog_output_but_a_true_i_87024_can_be_sent_what_may_calibrate_it)
{
    const struct model *genuine = model_find(builtin_models, "i-87024");
    struct model users = *genuine;

    for (const struct model *model = builtin_models; model->code; model++)
        if (model->family == FAMILY_ANALOG_OUT)
            cr_assert_eq(may_get_dollar_7(model, "87024"), model == genuine, "%s", model->name);
    users.code = FIRST_USER_CODE;
    cr_assert(may_get_dollar_7(genuine, "87024W"));
    cr_assert_not(may_get_dollar_7(genuine, "87024C"));
    cr_assert_not(may_get_dollar_7(genuine, ""));
    cr_assert_not(may_get_dollar_7(&users, "87024"));
}

Test(rack_parts, only_a_whole_request_that_is_not_our_echo_is_another_hosts)
{
    static const struct dcon_conf conf = {.baud = 115200, .timeout_ms = 50};
    static const struct {
        const char *heard;
        unsigned foreign;
    } rows[] = {
        {"@01\r>1100\r", 0}, {"@02\r", 1},  {"@01\r@01\r", 1},       {"~**\r", 0},
        {"@0\xFF\r", 0},     {"!01$\r", 0}, {"\xFF$0AM\r#0B3\r", 2}, {"@02", 0},
    };

    for (size_t i = 0; i < COUNT(rows); i++) {
        struct dcon_listener listener = {0};
        unsigned foreign = 0, address;

        dcon_listener_sent(&listener, "@01\r");
        for (const char *at = rows[i].heard; *at; at++)
            foreign += dcon_listen(&listener, &conf, (uint8_t)*at, true, MS(1), &address);
        cr_assert_eq(foreign, rows[i].foreign, "row %zu", i);
    }
}

/* An input's life follows from the pace, so a pace that is too slow would let old ones pass (B5).
 */
Test(rack_parts, late_replies_just_after_a_start_do_not_pass_for_the_usual_pace)
{
    static const nanos rows[][6] = {{90, 2, 2, 2, 2, 2}, {2, 90, 2, 90, 2, 2}, {2, 2, 2, 2, 2, 90}};

    for (size_t row = 0; row < COUNT(rows); row++) {
        static struct dcon_pace pace;

        for (size_t i = 0; i < COUNT(rows[0]); i++)
            dcon_pace_note(&pace, (unsigned)row, MS(rows[row][i]));
        cr_assert(dcon_pace_delay(&pace, (unsigned)row) <= MS(3), "row %zu", row);
    }
}
