/* SQLite unloads an extension that runs out of memory as it loads, but keeps what it has
 * registered, and calls that later. */
#ifndef EXT_BASE_RESIDENT_H
#define EXT_BASE_RESIDENT_H

/* Keeps this library in memory for good. With ELF, the linker's `-z nodelete` does that instead. */
void stay_resident(void);

#endif
