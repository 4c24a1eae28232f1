/* Include this first, for the POSIX calls that plain C11 hides. */
#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE /* NOLINT: the C library's own switch */
#endif
