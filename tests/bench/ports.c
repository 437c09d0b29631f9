/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * Prints, for each model port and delay of Linux, the rates at which the daemon and an ideal
 * responder keep the standard's slot time. Both run on the virtual bus, so the figures are a
 * model's.
 */
#include <stdio.h>
#include <stdlib.h>

#include "tests/unit/dp/vring.h"

/* A start-up, and the daemon's pause after two late replies. */
#define SETTLING MS(2500)
#define STALL MS(5)

enum {
    STALL_ONE_IN = 20000, /* of the port's batches */
    ANSWERED_PERCENT = 97,
};

static bool keeps_up(struct vring_conf conf, unsigned linux_us, unsigned cycles)
{
    vring_start(conf);
    /* In and out as in the model: 100 to 30 for a UART, and alike for USB. */
    vring.port.send_latency =
        US(linux_us) * vring.port.send_latency / (vring.port.latency + vring.port.send_latency);
    vring.port.latency = US(linux_us) - vring.port.send_latency;
    vring.port.stall_one_in = STALL_ONE_IN;
    vring.port.stall = STALL;
    /* A real PLC's cycle is not locked to an adapter's timer. */
    vring.idles_at_random = true;
    vring.idles = vring.port.tick;
    vring_run_for(SETTLING);
    vring_run(cycles);
    return 100ULL * vring.answers >= (unsigned long long)ANSWERED_PERCENT * vring.requests;
}

static void print_rates(const struct vport_model *model, unsigned linux_us, bool ideal,
                        unsigned cycles)
{
    printf("\t");
    for (const struct fdl_rate *rate = fdl_rates; rate < fdl_rates + FDL_RATE_COUNT; rate++)
        if (keeps_up((struct vring_conf){model, rate->baud, .ideal = ideal}, linux_us, cycles))
            printf("%u ", rate->baud);
}

int main(int argc, char **argv)
{
    static const unsigned delays_us[] = {50, 130, 500, 2000};
    unsigned cycles = argc > 1 ? (unsigned)strtoul(argv[1], NULL, 10) : 1000;

    for (size_t model = 0; model < VPORT_MODEL_COUNT; model++) {
        for (size_t i = 0; i < COUNT(delays_us); i++) {
            printf("%s\t%u", vport_models[model].name, delays_us[i]);
            print_rates(&vport_models[model], delays_us[i], false, cycles);
            print_rates(&vport_models[model], delays_us[i], true, cycles);
            printf("\n");
        }
    }
    return 0;
}
