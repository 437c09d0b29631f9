/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The exchanges that ICP DAS's DCON Utility has logged with real modules, byte for byte. */
#include "tests/unit/sim_modules/bench.h"

static struct sim_module *in_init(const char *model)
{
    struct sim_module *module = only(model);

    module->init_grounded = true;
    sim_power_cycle(module);
    line.host_baud = 9600;
    return module;
}

Test(sim_logged, a_7018_in_init_mode)
{
    sim_set_type(in_init("i-7018-16"), 0x0F);
    EXPECT("$00M", "!01701816K");
    EXPECT("$002", "!010F0A00");
    EXPECT("%00010F0600", "!01");
    EXPECT("$01M", "");
}

Test(sim_logged, the_same_module_measuring)
{
    struct sim_module *module = only("i-7018-16");

    sim_set_type(module, 0x0F);
    module->analog_in[0] = 19.6;
    module->wire[1] = SIM_WIRE_OPEN;
    module->cjc = 22.2;
    EXPECT("#010", ">+0019.6");
    EXPECT("#011", ">+9999.9");
    EXPECT("$013", ">+0022.2");
    EXPECT("$016", "!01FFFF");
    EXPECT("$019C0", "!01+0000");
}

Test(sim_logged, an_87017rms_in_an_ru_87p1)
{
    struct sim_module *module;

    only("RU-87P1");
    module = add(2, SIM_NO_SLOT, "i-87017RM");
    EXPECT("$01M", "!01RU-87P1");
    EXPECT("$02M", "!0287017RM");
    EXPECT("$02F", "!02B3.9");
    EXPECT("$02P", "?02");
    EXPECT("$022", "!02080A00");
    EXPECT("$027C1R09", "!02");
    EXPECT("$027C2R0B", "!02");
    EXPECT("$022", "!02FF0A00");
    module->analog_in[0] = 0.002;
    module->analog_in[1] = 0.0006;
    module->analog_in[2] = -0.00055;
    EXPECT("#020", ">+00.002");
    EXPECT("#021", ">+0.0006");
    EXPECT("#022", ">+000.55");
}

Test(sim_logged, an_87017z_in_an_i_8811)
{
    struct sim_module *module;

    sim_line_init(&line, &(struct sim_line_conf){.baud = 9600, .unpaced = true});
    add(1, SIM_NO_SLOT, "i-8811");
    module = add(1, 2, "i-87017Z");
    EXPECT("$01M", "!018811");
    EXPECT("$01F", "!01A5.07");
    EXPECT("$01T", "!01FFFF17FF");
    EXPECT("$01T2", ">FF0FFFFF");
    EXPECT("$01S2N", "!0187017Z");
    EXPECT("$01S2F", "!01B308");
    EXPECT("$01S2J", "!010");
    EXPECT("$01S2C0B", "!010800");
    EXPECT("#01S2C3", ">+00.000");
    module->analog_in[3] = -0.0001;
    EXPECT("#01S2C3", ">-00.000");
}

Test(sim_logged, other_modules_may_differ_in_init_mode)
{
    struct sim_module *module = in_init("i-87017");

    EXPECT("$00M", "!0187017");
    module->switches[SIM_INIT_REPLIES_00] = true;
    EXPECT("$00M", "!0087017");
    EXPECT("$002", "!01080A00");
}

Test(sim_logged, modbus_is_silent_except_in_init_mode)
{
    struct sim_module *module = in_init("i-87017");

    module->eeprom.modbus = true;
    EXPECT("$00M", "!0187017");
    module->init_grounded = false;
    sim_power_cycle(module);
    line.host_baud = 115200;
    EXPECT("$01M", "");
}
