/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The rotary switch's three ranges. */
#include "daemon/plant/address.h"

#include "tests/unit/daemon/bench.h"

static const struct station_kind kind;
static const struct profile own = {.kind = &kind}, vendors = {.kind = &kind, .vendor_ident = 1};
static bool still_stored;

TestSuite(stored_address, .init = scratch_enter, .fini = scratch_leave);

/* Another station has address 9. */
static struct dp_slave_conf chosen(const struct profile *profile, unsigned typed,
                                   const char *stored)
{
    struct station_conf station = {.name = "a", .profile = profile, .address = typed};
    struct state *state = state_open(scratch_path("."), -1);
    struct dp_slave_conf slave = {0};

    state_set(state, "a", "address", stored);
    address_choose(&station, state, (bool[FDL_BROADCAST + 1]){[9] = true}, &slave);
    still_stored = state_get(state, "a", "address") != NULL;
    state_close(state);
    return slave;
}

Test(stored_address, follows_the_conf_the_store_and_the_profile)
{
    static const struct {
        const struct profile *profile;
        unsigned typed;
        const char *stored;
        unsigned address;
        bool settable, kept;
    } cases[] = {
        {&own, 125, "7", 125, false, true},
        {&own, 126, NULL, 126, true, false},
        {&own, 254, "7", 7, true, true},
        {&own, 126, "7 no_add_chg", 7, false, true},
        {&vendors, 126, NULL, 126, true, false},
        {&vendors, 126, "0", 0, false, true},
        {&vendors, 255, "7 no_add_chg", 126, true, false},
        {&own, 126, "9", 126, true, true},
        {&own, 126, "126", 126, true, true},
        {&own, 126, "7x", 126, true, true},
        {&own, 126, "x", 126, true, true},
    };

    cr_redirect_stderr();
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct dp_slave_conf slave = chosen(cases[i].profile, cases[i].typed, cases[i].stored);

        cr_assert_eq(slave.address, cases[i].address, "case %zu", i);
        cr_assert_eq(slave.address_settable, cases[i].settable, "case %zu", i);
        cr_assert_eq(still_stored, cases[i].kept, "case %zu", i);
    }
}
