/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "daemon/leds.h"
#include "base/util.h"
#include "tests/unit/files/scratch.h"

static char error[400];

TestSuite(leds, .init = scratch_enter, .fini = scratch_leave);

static struct leds *open_three(void)
{
    scratch_put("pwr/brightness", "1\n");
    scratch_put("pwr/max_brightness", "1\n");
    scratch_put("run/brightness", "255\n");
    scratch_put("run/max_brightness", "255\n");
    scratch_put("run/trigger", "none [heartbeat]\n");
    scratch_put("err/brightness", "0\n");
    return leds_open(scratch_path("pwr"), scratch_path("run"), scratch_path("err"), error,
                     sizeof(error));
}

static char light(const char *file)
{
    return *scratch_get(file) == '0' ? '.' : '#';
}

Test(leds, each_state_shows_the_pattern_of_the_manual)
{
    /* One second, in steps of 50 ms. */
    static const char on[] = "####################", off[] = "....................";
    static const char hz1[] = "##########..........", hz2[] = "#####.....#####.....";
    static const struct {
        enum indicator indicator;
        const char *pwr, *run, *err;
    } cases[] = {
        {INDICATOR_OFFLINE, on, off, on},
        {INDICATOR_STOP, on, off, "#.#.#.#.#.#.#.#.#.#."},
        {INDICATOR_PRM_FAULT, on, off, hz2},
        {INDICATOR_CFG_FAULT, on, off, hz1},
        {INDICATOR_CLEAR, on, on, on},
        {INDICATOR_OPERATE, on, on, off},
        {INDICATOR_MODULE_OFFLINE, hz1, on, hz1},
        {INDICATOR_DIAGNOSIS, hz2, on, ".....#####.....#####"},
    };
    struct leds *leds = open_three();

    for (size_t i = 0; i < COUNT(cases); i++) {
        char pwr[21] = "", run[21] = "", err[21] = "";
        nanos due = 0;

        for (int step = 0; step < 20; step++) {
            if (MS(50) * step >= due)
                due = leds_show(leds, rack_lights(cases[i].indicator), MS(50) * step);
            pwr[step] = light("pwr/brightness");
            run[step] = light("run/brightness");
            err[step] = light("err/brightness");
        }
        cr_assert_str_eq(pwr, cases[i].pwr, "case %zu", i);
        cr_assert_str_eq(run, cases[i].run, "case %zu", i);
        cr_assert_str_eq(err, cases[i].err, "case %zu", i);
    }
    cr_assert_str_eq(rack_lights(INDICATOR_PRM_FAULT)->words, "RUN off, ERR flashing at 2 Hz");
    leds_close(leds);
}

Test(leds, takes_over_from_the_trigger_and_leaves_all_off)
{
    struct leds *leds = open_three();

    cr_assert_str_empty(error);
    cr_assert_str_eq(scratch_get("run/trigger"), "none\n");
    leds_show(leds, rack_lights(INDICATOR_CLEAR), 0);
    cr_assert_str_eq(scratch_get("run/brightness"), "255\n");
    leds_close(leds);
    cr_assert(light("pwr/brightness") == '.' && light("run/brightness") == '.' &&
              light("err/brightness") == '.');
}

Test(leds, writes_and_wakes_only_for_changes)
{
    struct leds *leds = open_three();

    cr_assert_eq(leds_show(leds, rack_lights(INDICATOR_OPERATE), MS(5)), NEVER);
    scratch_put("pwr/brightness", "untouched");
    cr_assert_eq(leds_show(leds, rack_lights(INDICATOR_PRM_FAULT), MS(1010)), MS(1250));
    cr_assert_str_eq(scratch_get("pwr/brightness"), "untouched");
    leds_close(leds);
}

Test(leds, a_missing_one_is_reported_and_the_rest_work)
{
    scratch_put("run/brightness", "0\n");

    struct leds *leds = leds_open("", scratch_path("run"), "no-such:red", error, sizeof(error));

    assert_says(error, "ERR LED /sys/class/leds/no-such:red");
    cr_assert_eq(leds_show(leds, rack_lights(INDICATOR_MODULE_OFFLINE), 0), NEVER);
    cr_assert_eq(light("run/brightness"), '#');
    leds_close(leds);
}

/* Table 9 of the I-7550's manual. */
Test(leds, a_converter_shows_data_exchange_diagnosis_and_traffic_each_on_its_own_light)
{
    static const struct {
        enum indicator indicator;
        enum light run, err;
    } rows[] = {
        {INDICATOR_OPERATE, LIGHT_ON, LIGHT_OFF},
        {INDICATOR_CLEAR, LIGHT_ON, LIGHT_OFF},
        {INDICATOR_DIAGNOSIS, LIGHT_ON, LIGHT_FLASH},
        {INDICATOR_MODULE_OFFLINE, LIGHT_ON, LIGHT_FLASH},
        {INDICATOR_STOP, LIGHT_OFF, LIGHT_ON},
        {INDICATOR_CFG_FAULT, LIGHT_OFF, LIGHT_ON},
        {INDICATOR_PRM_FAULT, LIGHT_OFF, LIGHT_ON},
        {INDICATOR_OFFLINE, LIGHT_OFF, LIGHT_ON},
    };

    for (size_t i = 0; i < 2 * COUNT(rows); i++) {
        const enum light *lights = converter_lights(rows[i / 2].indicator, i % 2)->lights;

        cr_assert(lights[0] == (i % 2 ? LIGHT_FLASH : LIGHT_ON) && lights[1] == rows[i / 2].run &&
                      lights[2] == rows[i / 2].err,
                  "row %zu", i / 2);
    }
}
