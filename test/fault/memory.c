/* SQLite's allocator, counted and fallible. */
#include <stdatomic.h>

#include "database.h"
#include "fault.h"

static sqlite3_mem_methods real;
static atomic_long blocks;

/* Relaxed, so that it orders nothing in the eyes of ThreadSanitizer. */
static void count_blocks(long change) {
    atomic_fetch_add_explicit(&blocks, change, memory_order_relaxed);
}

static void *allocate(int size) {
    void *memory = fault_strikes(AT_ALLOCATION) ? NULL : real.xMalloc(size);
    count_blocks(memory != NULL);
    return memory;
}

static void *resize(void *memory, int size) {
    return fault_strikes(AT_ALLOCATION) ? NULL : real.xRealloc(memory, size);
}

static void release(void *memory) {
    count_blocks(-1);
    real.xFree(memory);
}

long memory_blocks(void) {
    return atomic_load(&blocks);
}

void memory_install(void) {
    require(sqlite3_config(SQLITE_CONFIG_GETMALLOC, &real) == SQLITE_OK, "get the allocator");
    sqlite3_mem_methods own = real;
    own.xMalloc = allocate;
    own.xRealloc = resize;
    own.xFree = release;
    require(sqlite3_config(SQLITE_CONFIG_MALLOC, &own) == SQLITE_OK, "set the allocator");
    /* Lookaside would hide allocations, and the statistics' mutex would hide races. */
    sqlite3_config(SQLITE_CONFIG_LOOKASIDE, 0, 0);
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
}
