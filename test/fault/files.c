/* The default VFS, made fallible. It never syncs, since only processes die here. */
#include "database.h"
#include "fault.h"

enum {
    STATEMENT_JOURNAL_BYTES = 2048 /* in memory, so that small statements use a file too */
};

/* It lies after the real VFS's file, whose pMethods then points to it. */
typedef struct overrides {
    sqlite3_io_methods methods;
    const sqlite3_io_methods *real;
} overrides;

static sqlite3_vfs *real_vfs;

static const sqlite3_io_methods *real(const sqlite3_file *file) {
    return ((const overrides *)file->pMethods)->real;
}

static bool fails(void) {
    return fault_strikes(AT_FILE_CALL);
}

static int read_file(sqlite3_file *file, void *bytes, int count, sqlite3_int64 offset) {
    return fails() ? SQLITE_IOERR_READ : real(file)->xRead(file, bytes, count, offset);
}

static int write_file(sqlite3_file *file, const void *bytes, int count, sqlite3_int64 offset) {
    if (fault_strikes(AT_WRITE)) return SQLITE_FULL;
    return fails() ? SQLITE_IOERR_WRITE : real(file)->xWrite(file, bytes, count, offset);
}

static int truncate_file(sqlite3_file *file, sqlite3_int64 size) {
    return fails() ? SQLITE_IOERR_TRUNCATE : real(file)->xTruncate(file, size);
}

static int sync_file(sqlite3_file *file, int flags) {
    (void)file, (void)flags;
    return fails() ? SQLITE_IOERR_FSYNC : SQLITE_OK;
}

static int measure_file(sqlite3_file *file, sqlite3_int64 *size) {
    return fails() ? SQLITE_IOERR_FSTAT : real(file)->xFileSize(file, size);
}

static int lock_file(sqlite3_file *file, int level) {
    return fails() ? SQLITE_IOERR_LOCK : real(file)->xLock(file, level);
}

static int map_shared(sqlite3_file *file, int region, int size, int extend, volatile void **map) {
    return fails() ? SQLITE_IOERR_SHMMAP : real(file)->xShmMap(file, region, size, extend, map);
}

static int lock_shared(sqlite3_file *file, int first, int count, int flags) {
    if (flags & SQLITE_SHM_LOCK && fails()) return SQLITE_IOERR_SHMLOCK;
    return real(file)->xShmLock(file, first, count, flags);
}

static int open_file(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags,
                     int *opened_as) {
    (void)vfs;
    file->pMethods = NULL;
    int code = fails() ? SQLITE_IOERR : real_vfs->xOpen(real_vfs, name, file, flags, opened_as);
    if (!file->pMethods) return code;
    overrides *own = (overrides *)((char *)file + real_vfs->szOsFile);
    *own = (overrides){*file->pMethods, file->pMethods};
    own->methods.xRead = read_file;
    own->methods.xWrite = write_file;
    own->methods.xTruncate = truncate_file;
    own->methods.xSync = sync_file;
    own->methods.xFileSize = measure_file;
    own->methods.xLock = lock_file;
    if (own->methods.xShmMap) {
        own->methods.xShmMap = map_shared;
        own->methods.xShmLock = lock_shared;
    }
    file->pMethods = &own->methods;
    return code;
}

static int delete_file(sqlite3_vfs *vfs, const char *name, int sync) {
    (void)vfs, (void)sync;
    return fails() ? SQLITE_IOERR_DELETE : real_vfs->xDelete(real_vfs, name, 0);
}

static int access_file(sqlite3_vfs *vfs, const char *name, int flags, int *answer) {
    (void)vfs;
    return fails() ? SQLITE_IOERR_ACCESS : real_vfs->xAccess(real_vfs, name, flags, answer);
}

void files_install(void) {
    static sqlite3_vfs own;
    sqlite3_config(SQLITE_CONFIG_STMTJRNL_SPILL, STATEMENT_JOURNAL_BYTES);
    real_vfs = sqlite3_vfs_find(NULL);
    own = *real_vfs;
    own.zName = "fallible";
    own.szOsFile += (int)sizeof(overrides);
    own.xOpen = open_file;
    own.xDelete = delete_file;
    own.xAccess = access_file;
    require(sqlite3_vfs_register(&own, 1) == SQLITE_OK, "register the VFS");
}
