/* SPDX-License-Identifier: GPL-3.0-or-later */
/*
 * A rack's alarms. The field thread queues each change of a slot's state. The bus thread turns the
 * changes into alarms, as fast as the master takes them, by comparing each with what it has told.
 */
#ifndef IOMODULES_RACK_ALARMS_H
#define IOMODULES_RACK_ALARMS_H

#include "base/queue.h"
#include "iomodules/rack/diagnosis.h"

enum {
    RACK_QUEUED_CHANGES = 256,
    RACK_NO_ROUND = 0
};

struct slot_change {
    unsigned round;
    uint8_t index;
    struct slot_diagnosis state;
};

/* The field thread's part. While the queue is full, it sums up what each slot goes through. */
struct alarm_writer {
    unsigned round;
    bool has_summed_up; /* in this round */
    size_t waiting_count;
    uint8_t waiting[RACK_MAX_SLOTS]; /* the slots with something to queue, oldest first */
    struct slot_history {
        struct slot_diagnosis queued, latest;
        struct slot_diagnosis worst; /* of the states between those two */
        bool has_worst;
    } slots[RACK_MAX_SLOTS];
};

enum slot_presence {
    SLOT_PLUGGED,
    SLOT_PULLED,
    SLOT_PLUGGED_WRONG
};

/* The bus thread's part. */
struct alarm_reader {
    unsigned round;
    struct dp_enables enables;
    struct slot_told {
        enum slot_presence presence;
        struct slot_diagnosis state; /* by diagnosis alarms */
        bool repeat_presence,
            repeat_state; /* if they are faults, as the master may have forgotten */
    } slots[RACK_MAX_SLOTS];
};

struct rack_alarms {
    atomic_uint round; /* a new one for each start of the alarms; RACK_NO_ROUND while they rest */
    struct queue queue;
    struct slot_change changes[RACK_QUEUED_CHANGES];
    struct alarm_writer writer;
    struct alarm_reader reader;
};

/* ALARMS starts zeroed. */
void rack_alarms_init(struct rack_alarms *alarms);

/*
 * For the field thread, in every turn: the present state of COUNT slots, and whether that may have
 * CHANGED. Returns true the first time in a round that changes have to be summed up.
 */
bool rack_alarms_write(struct rack_alarms *alarms, const struct slot_diagnosis *slots, size_t count,
                       bool changed);

/* For the bus thread, as struct dp_app_ops has them. After a start, the field thread must run. */
void rack_alarms_start(struct rack_alarms *alarms, struct dp_enables enables, bool resumes);
void rack_alarms_stop(struct rack_alarms *alarms);
bool rack_alarms_next(struct rack_alarms *alarms, const struct rack_conf *conf,
                      struct dp_alarm *alarm);

#endif
