/*
 * A seeded history of transactions on a seq table with tiny segments, a seq_sets table and a stored
 * blob. Version N is what the first N leave. Plain tables say what each version holds.
 */
#ifndef TEST_FAULT_HISTORY_H
#define TEST_FAULT_HISTORY_H

#include "database.h"

enum {
    HISTORY_QUESTIONS = 3
};

/* Makes DATABASE afresh, at version 0. */
void history_create(const char *journal_mode);

/* Runs the transaction that leads to `version`, all but its COMMIT. */
void history_write(sqlite3 *db, uint32_t version);

/* Works out the answers up to `version`. Only the main thread may call it. */
void history_foresee(uint32_t version);

/* Makes `db` able to ask. Each question calls `midway`, if there is one, between its parts. */
void history_prepare(sqlite3 *db, void (*midway)(void *user), void *user);

/* Asks one question, in one statement. If the answer is that of a foreseen version, it returns that
 * version. Otherwise it prints the answer, and returns -1. */
int64_t history_ask(sqlite3 *db, unsigned question);

/* Whether seq_check and SQLite's own check find nothing wrong. */
bool history_is_sound(sqlite3 *db);

#endif
