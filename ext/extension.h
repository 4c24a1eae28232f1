/* The entry point of the sqlite-seq extension. */
#ifndef SQLITE_SEQ_EXTENSION_H
#define SQLITE_SEQ_EXTENSION_H

#include <sqlite3.h>

#if defined(_WIN32) && !defined(SQLITE_CORE)
#define SQLITE_SEQ_EXPORT __declspec(dllexport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define SQLITE_SEQ_EXPORT __attribute__((visibility("default")))
#else
#define SQLITE_SEQ_EXPORT
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* Registers the functions and modules with a connection. Where it is linked statically, give it to
 * sqlite3_auto_extension(); or, if it was compiled with SQLITE_CORE, call it with a NULL `api`.
 * `message` may be NULL. */
SQLITE_SEQ_EXPORT int sqlite3_seq_init(sqlite3 *db, char **message,
                                       const sqlite3_api_routines *api);

/* The same, under the name that SQLite looks for in a file named sqlite-seq or sqlite_seq. */
SQLITE_SEQ_EXPORT int sqlite3_sqliteseq_init(sqlite3 *db, char **message,
                                             const sqlite3_api_routines *api);

#ifdef __cplusplus
}
#endif

#endif
