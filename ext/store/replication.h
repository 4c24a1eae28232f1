/*
 * dqlite replicates what a statement commits only if its client sent that as a write. A SELECT is
 * sent as a query. Were a function in it to commit, the client would hear of success, the change
 * would be lost, and the leader would abort at its next write.
 */
#ifndef EXT_STORE_REPLICATION_H
#define EXT_STORE_REPLICATION_H

#include "base/connection.h"

/* A function that writes calls this first. It fails on dqlite, unless the commit is left to a
 * COMMIT or to a statement that writes. Returns whether nothing has failed. */
bool replication_permits_write(connection *conn);

#endif
