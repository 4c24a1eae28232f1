/*
 * The events of a funnel: the rows of its steps, given so that those of each `who` are in order of
 * time and then rowid.
 *
 * They are first given as they are read, which is all that most logs need. A `who` whose time goes
 * back is late: it is given no more, and afterwards is started again. The late ones' events are
 * then sorted, as many of the earliest as fit in memory at each reading.
 */
#ifndef EXT_EVENTS_TIMELINE_H
#define EXT_EVENTS_TIMELINE_H

#include "aggregate/group_keys.h"
#include "events/step_rows.h"
#include "scan/json_filter.h"

typedef struct event {
    int64_t time; /* an integer, the key of a real, or a date's microseconds in UTC */
    int64_t rowid;
    uint32_t who;    /* its number */
    uint32_t passed; /* a bit for each step */
} event;

/* Each column may be ROWID_COLUMN. */
typedef struct event_query {
    const json_filter *steps;
    size_t step_count;
    int who, time;
} event_query;

typedef struct event_sink {
    void *user;
    /* Every `who` that has been numbered so far may be among them. */
    void (*take)(void *user, const event *events, size_t count);
    void (*restart)(void *user, uint32_t who);
} event_sink;

/* `whos` may hold those of an earlier run, if the table has not changed since. */
void timeline_run(const event_query *query, group_keys *whos, const event_sink *sink);

#endif
