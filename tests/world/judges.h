/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The judges, and the verdict that they give. */
#ifndef TESTS_WORLD_JUDGES_H
#define TESTS_WORLD_JUDGES_H

#include "tests/world/world.h"

/* The bounds and safety rules of docs/architecture.md. */
enum law {
    B1,
    B2,
    B3,
    B4,
    B5,
    B6,
    B7,
    B8,
    B9,
    B10,
    RULE_1,
    RULE_2,
    RULE_3,
    RULE_4,
    RULE_5,
    RULE_6,
    RULE_7,
    RULE_8,
    RULE_9,
    LIVENESS, /* the gateway keeps running, and all works again when the faults are over */
    LAWS
};

/* Times that have a limit. The summary tells how close they came to it. */
enum record {
    RECORD_FEEDING,
    RECORD_REPAIR,
    RECORD_DYING,
    RECORD_AGE,
    RECORD_STAT_DIAG,
    RECORD_SAFE,
    RECORDS
};

extern struct totals {
    uint64_t cycles, faults, requests, changes, stores, readings, confusions;
    uint64_t sound_slots, seen_slots, rejected;
    nanos time;
} totals;

/* verdict.c */
void trace(const char *format, ...) PRINTF(1, 2);
_Noreturn void fail(enum law law, const struct slot *slot, const char *format, ...) PRINTF(3, 4);
void put_to_test(enum law law);
bool exceeds(enum record record, nanos time, nanos limit);
void verdict_try(const char *program, void (*live)(void));
bool verdict_sum_up(uint64_t first_seed, uint64_t last_seed);
unsigned verdict_failures(void);

/* contract.c */
void contract_reset(struct station *station);
void contract_end(struct station *station);
void contract_hear(const struct telegram *telegram, nanos at);
void contract_check_reply(const struct telegram *telegram, const struct plc_frame *reply);
void contract_tick(void);

/* health.c */
void excuse(struct slot *slot, enum standing standing, nanos until);
void excuse_line(const struct line *line, enum standing standing, nanos until);
void excuse_inputs(const struct line *line, nanos until);
enum law blame(const struct slot *slot, enum law otherwise);
void health_note(struct slot *slot, bool good);
void health_tick(void);

/* traffic.c */
void traffic_reset(struct line *line);
void traffic_send(struct line *line, const char *request, nanos end);
void traffic_spoil(struct line *line, bool reply_only);
void traffic_add_stray(struct line *line, nanos start, nanos end, const struct sim_module *late);
void traffic_note_pause(struct line *line, nanos until);
void traffic_note_store(struct line *line);
void traffic_watch(struct line *line);
bool traffic_is_for(const struct exchange *exchange, const struct slot *slot);
nanos traffic_waste(const struct line *line);

/* feeding.c */
void feeding_note_feed(struct line *line, bool bus_alive, nanos end);
void feeding_note_pause(struct line *line, nanos until, bool bus_alone);
void feeding_note_contracts(struct line *line);
void feeding_judge_feed(struct slot *slot);
void feeding_judge_trip(struct slot *slot);
void feeding_tick(struct line *line);

/* aims.c */
const struct aim *aims_latest(const struct aims *aims);
const struct aim *aims_find(const struct aims *aims, unsigned item, int32_t value, nanos since);
struct aim aims_safe(const struct slot *slot, const struct setting *setting);
void aims_update(struct station *station);

/* outputs.c */
void outputs_new_module(struct slot *slot);
void outputs_watch(struct slot *slot);
int32_t outputs_stored_safe(const struct slot *slot, const struct sim_eeprom *eeprom,
                            unsigned item);
bool outputs_at_stored_safe(const struct slot *slot, unsigned item, int32_t value);
bool outputs_is_safe_value(const struct slot *slot, unsigned item, int32_t value);
bool outputs_work(const struct slot *slot);

/* delays.c */
void delays_restart(const struct slot *slot, struct terminal *terminal);
void delays_note_distance(struct slot *slot, unsigned item);
void delays_check(struct slot *slot);
void delays_check_stopped(const struct slot *slot);

/* stores.c */
void stores_forget(struct slot *slot);
void stores_forget_tries(struct slot *slot);
void stores_forget_watchdog(struct slot *slot);
bool stores_are_used_up(const struct slot *slot);
void stores_judge(struct slot *slot);

/* commands.c */
bool commands_is_store(const struct slot *slot, const char *request);
void commands_judge(const struct slot *slot);

/* inputs.c */
void inputs_apply(struct slot *slot);
void inputs_check(const struct station *station, const struct link *link,
                  const struct plc_frame *reply);

/* diagnosis.c */
void diagnosis_take(struct station *station, struct link *link, const uint8_t *diag, size_t len);
void diagnosis_note_request(struct slot *slot, const char *request);
void diagnosis_note_good(struct slot *slot, nanos asked_at);
void diagnosis_note_unasked(struct slot *slot);
void diagnosis_note_log(const struct line *line, const struct event *event);
void diagnosis_check_told(const struct slot *slot);

#endif
