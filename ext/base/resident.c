#include "base/resident.h"

#if defined(_WIN32)
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#elif defined(__APPLE__)
#include <dlfcn.h>
#endif

void stay_resident(void) {
#if defined(_WIN32)
    static const char inside[] = "any address in this library";
    HMODULE library;
    GetModuleHandleExA(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                       inside, &library);
#elif defined(__APPLE__)
    static const char inside[] = "any address in this library";
    Dl_info library;
    if (dladdr(inside, &library)) (void)dlopen(library.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
#endif
}
