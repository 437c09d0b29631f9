/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The text commands of the simulated line. */
#include "tools/dpslave-sim/modules/console.h"

#include "tests/unit/sim_modules/bench.h"

/* The answer, which must be one line. */
static const char *run(const char *command, bool json, bool ok)
{
    static char answer[4096];
    FILE *out = fmemopen(answer, sizeof(answer), "w");

    cr_expect_eq(sim_console_run(&line, command, json, out), ok, "%s", command);
    fclose(out);
    cr_expect_eq(strcspn(answer, "\n") + 1, strlen(answer), "%s", command);
    return answer;
}

static void obey(const char *command)
{
    cr_expect_str_eq(run(command, false, true), "ok\n");
}

Test(sim_console, sets_inputs)
{
    only("i-87055");
    obey("add 2:i-87018,type=0x0F,long-range-fields");
    obey("add 0x10:i-87082");
    obey("di 1 0x81");
    obey("di 1 7 0");
    EXPECT("@01", ">0001");
    obey("ai 2 3 -12.5");
    EXPECT("#023", ">-0012.5");
    obey("over 2 3");
    EXPECT("#023", ">+9999.9");
    obey("option 2 long-range-fields=off");
    obey("under 2 3");
    EXPECT("#023", ">-0000");
    obey("mend 2 3");
    obey("option 2 format=percent");
    EXPECT("#023", ">-000.91");
    obey("cjc 2 23.5");
    EXPECT("$023", ">+0023.5");
    obey("pulse 16 1 1000");
    EXPECT("#101", ">000003E8");
}

Test(sim_console, sets_what_an_earlier_owner_has_left)
{
    only("i-8810");
    obey("add 1.0:i-8093W");
    obey("add 1.1:i-8050,direction=0x00FF");
    obey("add 1.2:i-8017HS,single-ended");
    obey("add 2:i-87057,flags=6,firmware=A2.1");
    obey("add 3:i-87018,cjc=off");
    obey("add 4:i-87082,alarm-mode=1,alarm=2");
    obey("add 5:adam-4017,settle-ms=10");
    obey("move 1.0 2 -12");
    EXPECT("#01S0C2", ">-0000000012");
    EXPECT("$01S1U2", "!0100FF");
    obey("ai 1.2 15 2");
    EXPECT("#01S2CF", ">+02.000");
    EXPECT("$02F", "!02A2.1");
    EXPECT("~02D", "!0206");
    EXPECT("~03C", "!030");
    EXPECT("@04DI", "!0420000");
    cr_expect_eq(sim_line_find(&line, 5, SIM_NO_SLOT)->settle_time, MS(10));
    obey("option 2 modbus");
    EXPECT("$02F", "");
}

Test(sim_console, a_forbidden_command_stays_on_record)
{
    struct sim_module *module = only("i-87022");

    EXPECT("$0170", "!01");
    obey("replace 1 i-87024");
    cr_expect_eq(module->counts.calibrations, 1);
    obey("zero");
    cr_expect_eq(module->forbidden, 1);
    cr_expect_not_null(strstr(run("show", true, true), "\"last_forbidden\": \"$0170\""));
}

Test(sim_console, causes_faults)
{
    only("i-87055");
    obey("refuse 1 2");
    EXPECT("@01", "?01");
    EXPECT("@01", "?01");
    obey("corrupt 1 always");
    EXPECT("@01", ">0001");
    EXPECT("@01", ">0001");
    obey("heal 1");
    obey("late 1 20");
    EXPECT("@01", "");
    cr_expect_str_eq(hear(MS(20)), ">0000\r");
    obey("cut 1");
    EXPECT("@01", "");
    obey("join 1");
    obey("trip 1");
    EXPECT("@01FF", "!");
    obey("unplug 1");
    EXPECT("@01", "");
    obey("replace 1 i-87017");
    EXPECT("$01M", "!0187017");
}

Test(sim_console, a_wrong_command_changes_nothing)
{
    static const char *const wrong[] = {"dance",
                                        "di",
                                        "di 1",
                                        "di 1 256",
                                        "di 1 8 1",
                                        "di 1 0 2",
                                        "di 9 1",
                                        "di 1.0 1",
                                        "di 1 0 1 1 1 1",
                                        "ai 1 0 1",
                                        "cjc 1 20",
                                        "open 1 0",
                                        "late 1 -5",
                                        "late 1 5 often",
                                        "echo",
                                        "echo 1",
                                        "replace 1 i-8024",
                                        "add 2",
                                        "add 2:i-87017,type=0x20",
                                        "add 256:i-87017",
                                        "add 1.0:i-8024",
                                        "add 2:i-87024,format=hex",
                                        "option 1 baud=9601",
                                        "option 1 colour",
                                        "option 1 firmware=1.9",
                                        "option 1 flags=256",
                                        "option 1 direction=1",
                                        "move 1 0 5",
                                        "help dance",
                                        "\xFF\"",
                                        "show 2"};
    struct sim_module *module = only("i-87055");

    for (size_t i = 0; i < COUNT(wrong); i++) {
        cr_expect_eq(strstr(run(wrong[i], true, false), "{\"ok\": false, \"error\": \"") != NULL,
                     true, "%s", wrong[i]);
        cr_expect_eq(strncmp(run(wrong[i], false, false), "error: ", 7), 0, "%s", wrong[i]);
    }
    cr_expect_eq(line.module_count, 1);
    cr_expect_eq(module->faults.late, 0);
    cr_expect_eq(module->eeprom.baud, 115200);
    EXPECT("@01", ">0000");
}

Test(sim_console, shows_in_one_line)
{
    only("i-8410");
    obey("add 1.1:i-8024");
    EXPECT("#01S1C0-02.500", ">");
    cr_expect_not_null(strstr(run("show", false, true), "1.1:i-8024, AO -2.5V 0V 0V 0V"));
    cr_expect_not_null(strstr(run("show 1.1", true, true), "\"ao\": [-2.5, 0.0, 0.0, 0.0]"));
    cr_expect_not_null(strstr(run("help", true, true), "unplug"));
    cr_expect_not_null(strstr(run("help late", false, true), "late M MS"));
}
