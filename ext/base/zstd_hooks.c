/* A static libzstd has weak references to four tracing hooks, which the dynamic linker would look
 * for in the host. One hidden reference to each makes the static linker settle it as null. */
#include <stddef.h>

#if defined(__ELF__) && !defined(SQLITE_CORE)
#define ABSENT __attribute__((weak, visibility("hidden")))

ABSENT void ZSTD_trace_compress_begin(void);
ABSENT void ZSTD_trace_compress_end(void);
ABSENT void ZSTD_trace_decompress_begin(void);
ABSENT void ZSTD_trace_decompress_end(void);

__attribute__((used)) static void (*const zstd_hooks[])(void) = {
    ZSTD_trace_compress_begin, ZSTD_trace_compress_end, ZSTD_trace_decompress_begin,
    ZSTD_trace_decompress_end};
#endif
