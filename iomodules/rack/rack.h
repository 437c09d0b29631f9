/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A rack station. Its bus side is a DP application, its field side drives the modules, and the main
 * thread looks on. Each has its own part of struct rack, and they meet only in the mailboxes
 * and the queue of the alarms.
 */
#ifndef IOMODULES_RACK_RACK_H
#define IOMODULES_RACK_RACK_H

#include "base/mailbox.h"
#include "iomodules/dcon/line.h"
#include "iomodules/rack/alarms.h"

/* What Set_Prm and Chk_Cfg have settled. Each new one has the next generation; 0 is for none. */
struct rack_setup {
    unsigned generation;
    struct station_settings station;
    struct rack_layout layout;
    struct module_settings modules[RACK_MAX_SLOTS];
};

struct rack_outputs {
    unsigned generation;
    bool following; /* otherwise the outputs are to be safe, and these are the last ones */
    uint8_t bytes[DP_MAX_DATA];
};

struct rack_inputs {
    unsigned generation;
    nanos written_at;
    nanos stale_at; /* unless another image comes first */
    uint8_t bytes[DP_MAX_DATA];
    uint8_t safe_outputs[DP_MAX_DATA];
    struct dp_diag diag;
};

struct rack_view {
    bool following;
    struct rack_layout layout;
    uint8_t inputs[DP_MAX_DATA];
    uint8_t outputs[DP_MAX_DATA]; /* the master's, or what stands in for them */
    struct dcon_line_counts line;
    struct slot_view {
        struct module_report report;
        struct module_settings settings;
        bool settings_known; /* none waits to be learned */
    } slots[RACK_MAX_SLOTS];
};

struct rack_wishes {
    struct power_on_wish slots[RACK_MAX_SLOTS];
    unsigned asks[RACK_MAX_SLOTS]; /* each rise asks to store them now */
};

struct rack_bus {
    struct doorbell *doorbell;
    struct rack_setup setup;
    size_t cfg_len, prm_len;
    uint8_t cfg[DP_MAX_DATA];
    uint8_t prm[DP_MAX_USER_PRM]; /* taken, but in force only from the next Chk_Cfg */
    bool prm_is_new;
    struct module_settings scratch[RACK_MAX_SLOTS];
    struct rack_outputs outputs;
    uint32_t controls[RACK_MAX_SLOTS];
    bool has_controls;
    struct dp_enables enables;
    struct dp_diag diag;
    bool diag_is_old; /* it was made for other enables */
    unsigned field_serial;
    bool stale;
};

struct rack_field {
    struct reporter reporter;
    unsigned generation;
    struct station_settings station;
    struct rack_layout layout;
    bool following;
    bool stalled;     /* it would follow, but the bus thread has not run for too long */
    bool second_host; /* has been logged */
    struct dcon_module modules[RACK_MAX_SLOTS];
    unsigned asks[RACK_MAX_SLOTS];
    struct slot_diagnosis shown[RACK_MAX_SLOTS];
    uint8_t unreported[RACK_MAX_SLOTS][MAX_CHANNELS];
    nanos report_at;
    struct rack_inputs inputs;
    bool changed, view_is_old;
    nanos view_at;
};

struct rack {
    struct rack_conf conf;
    struct rack *next; /* on the same line */
    struct rack_bus bus;
    struct rack_field field;
    struct rack_alarms alarms;

    /* Counter commands are edges, which a mailbox could lose. */
    atomic_uint commands[RACK_MAX_SLOTS];
    struct mailbox setup_box, outputs_box, inputs_box, view_box, wishes_box;
    struct rack_setup setups[3];
    struct rack_outputs outputs[3];
    struct rack_inputs inputs[3];
    struct rack_view views[3];
    struct rack_wishes wishes[3];
};

/* The racks that share one port. */
struct rack_line {
    struct dcon_line dcon;
    struct rack *first;
    nanos stalls_at; /* when a bus thread that has stopped counts as hung; NEVER while it runs */
};

extern const struct dp_app_ops rack_app_ops;  /* on a struct rack */
extern const struct field_ops rack_field_ops; /* on a struct rack_line */

void rack_line_init(struct rack_line *line, const struct dcon_conf *conf);

/* RACK starts zeroed but for its conf, whose modules fit the profile. REPORTER is the field's. */
void rack_init(struct rack *rack, struct rack_line *line, struct reporter reporter,
               struct doorbell *doorbell);

/* For the main thread. A view is valid until the next is taken. */
const struct rack_view *rack_view(struct rack *rack);
void rack_wish(struct rack *rack, const struct rack_wishes *wishes);

/* What rack_init() and the field side have in common. */
void rack_publish(struct rack *rack, const struct dcon_line *line, nanos now, nanos *due);

#endif
