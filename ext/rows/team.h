/*
 * A team runs the tasks of one job on the connection's threads (runtime/thread_pool.h).
 *
 * A connection and its tables change as they are read, and only the calling thread may call SQLite.
 * So each worker gets a connection of its own, which has no database, and a copy of the table,
 * which borrows the pages and derived tables of the real one. Those pages are read in beforehand,
 * and the cache keeps them until the team ends. Any code that only reads a table can then be a
 * task.
 *
 * A team of one is the calling thread, working on the real table.
 *
 * Space: each worker takes what the job takes on one thread. The cache evicts nothing meanwhile, so
 * it can grow by three quarters of `cache_bytes`.
 */
#ifndef EXT_ROWS_TEAM_H
#define EXT_ROWS_TEAM_H

#include "rows/table.h"

typedef struct team {
    table *rows;
    unsigned size;
    struct team_member *members; /* NULL in a team of one */
} team;

typedef struct team_task {
    void *job;
    size_t index;
    unsigned worker; /* below the team's size. No two tasks have one worker at the same time */
    table *rows;     /* the worker's, with its connection. Both last as long as the team */
} team_task;

/* The most workers that so many tasks can get. */
unsigned team_size(connection *conn, size_t tasks);

/* For tasks that read no rows outside `rowids`, and only the columns that `is_read` marks. It is a
 * team of one unless all of that fits in the cache. Until it ends, leave the real table alone. */
team team_start(table *rows, range rowids, const bool *is_read, size_t tasks);

/* Runs tasks [0, count). A failure is that of the first task to fail, as on one thread. */
void team_run(team *crew, size_t count, void (*run)(const team_task *task), void *job);

void team_end(team *crew);

#endif
