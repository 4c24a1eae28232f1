#include "store/replication.h"

/* It names the VFS of each node after that node's id. */
static bool is_on_dqlite(sqlite3 *db) {
    sqlite3_vfs *vfs = NULL;
    sqlite3_file_control(db, "main", SQLITE_FCNTL_VFS_POINTER, (void *)&vfs);
    return vfs && sqlite3_strglob("dqlite-*", vfs->zName) == 0;
}

bool replication_permits_write(connection *conn) {
    if (!connection_in_transaction(conn) && is_on_dqlite(conn->db))
        fail(conn, SQLITE_ERROR,
             "dqlite would lose what a lone SELECT writes: INSERT the arguments into the table of "
             "this name, or call it between BEGIN and COMMIT");
    return !failed(conn);
}
