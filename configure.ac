AC_PREREQ([2.69])
dnl The version stands in the public header. After changing it there, run `autoreconf --force`.
AC_INIT([sqlite-seq],
        m4_esyscmd_s([sed -n 's/^#define SEQ_VERSION "\(.*\)"/\1/p' core/seq.h]))
AC_CONFIG_SRCDIR([core/seq.h])
AC_CONFIG_AUX_DIR([build-aux])
AM_INIT_AUTOMAKE([foreign subdir-objects -Wall -Wno-portability])
AM_SILENT_RULES([yes])

dnl After each test Autoconf removes any dump named "core", and would complain of our folder.
rm() {
  for rm_word do
    shift
    test "$rm_word" = core || set -- "$[@]" "$rm_word"
  done
  command rm "$[@]"
}

dnl Decoding and building lean on the loops that -O3 vectorises.
: "${CFLAGS=-g -O3}"
AC_PROG_CC
AC_PROG_CXX
dnl Automake's default flags make GNU ar warn.
: "${ARFLAGS=cr}"
AC_SUBST([ARFLAGS])
AM_PROG_AR
AC_PROG_RANLIB
AC_SEARCH_LIBS([log2], [m])

dnl SQLite adds this suffix to an extension's name. A DLL must not need the compiler's own.
SEQ_SUFFIX=.so
AC_CHECK_DECL([_WIN32], [SEQ_SUFFIX=.dll SEQ_LDFLAGS=-static])
AC_CHECK_DECL([__APPLE__], [SEQ_SUFFIX=.dylib])
AC_SUBST([SEQ_SUFFIX])
AM_CONDITIONAL([SUFFIX_IS_SO], [test $SEQ_SUFFIX = .so])
AS_IF([test $SEQ_SUFFIX != .dll], [AC_SEARCH_LIBS([pthread_create], [pthread])])
dnl On macOS, iconv is a library of its own.
AS_IF([test $SEQ_SUFFIX != .dll], [AC_SEARCH_LIBS([iconv_open], [iconv])])

m4_pattern_forbid([^AX_])
AX_APPEND_COMPILE_FLAGS([-std=c11 -fPIC -fvisibility=hidden], [SEQ_CFLAGS])
dnl core/bits/simd/cpu.h says why.
AS_IF([test $SEQ_SUFFIX = .dll],
      [AX_CHECK_COMPILE_FLAG([-Wa,-muse-unaligned-vector-move],
           [SEQ_CFLAGS="$SEQ_CFLAGS -Wa,-muse-unaligned-vector-move -DSEQ_UNALIGNED_MOVES"])])
AX_APPEND_COMPILE_FLAGS([-Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes \
                         -Wmissing-prototypes -Wvla], [WARNING_CFLAGS])
AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [make warnings in the source errors])])
AS_IF([test "$enable_werror" = yes], [WARNING_CFLAGS="$WARNING_CFLAGS -Werror"])
dnl ext/base/resident.h says why.
AS_IF([test $SEQ_SUFFIX = .so],
      [AX_CHECK_LINK_FLAG([-Wl,-z,nodelete], [SEQ_LDFLAGS=-Wl,-z,nodelete])])

dnl A host may hold another libzstd, whose structures differ. So the extension has a hidden copy of
dnl its own, if the system has a static one. packages/build-zstd makes one for any other system.
AC_CHECK_HEADER([zstd.h], [], [AC_MSG_ERROR([zstd.h is missing (Debian: libzstd-dev)])])
AC_SEARCH_LIBS([ZSTD_createCCtx_advanced], [:libzstd.a zstd], [],
               [AC_MSG_ERROR([libzstd is missing (Debian: libzstd-dev)])])
AS_IF([test $SEQ_SUFFIX = .so], [AX_APPEND_LINK_FLAGS([-Wl,--exclude-libs=libzstd.a], [SEQ_LDFLAGS])])
AC_SUBST([SEQ_CFLAGS])
AC_SUBST([SEQ_LDFLAGS])
AC_SUBST([WARNING_CFLAGS])

AC_CHECK_HEADER([xxhash.h], [], [AC_MSG_ERROR([xxhash.h is missing (Debian: libxxhash-dev)])])
AC_CHECK_HEADER([sqlite3ext.h], [],
                [AC_MSG_ERROR([sqlite3ext.h is missing (Debian: libsqlite3-dev)])])
AC_CHECK_DECL([sqlite3_vtab_in], [], [AC_MSG_ERROR([SQLite 3.38 or later is needed])],
              [#include <sqlite3.h>])
dnl Apple's turns the calls of an extension into calls of the system's own SQLite.
AC_PREPROC_IFELSE([AC_LANG_SOURCE([[
#ifndef SQLITE_OMIT_LOAD_EXTENSION
#include <sqlite3ext.h>
#ifdef SQLITE_OMIT_LOAD_EXTENSION
#error
#endif
#endif]])], [], [AC_MSG_ERROR([this sqlite3ext.h defines SQLITE_OMIT_LOAD_EXTENSION. Name SQLite's own,
as in CPPFLAGS="-I\$(brew --prefix sqlite)/include"])])

dnl Only `make check` needs this.
AC_PATH_PROGS([TCLSH], [tclsh tclsh8.6], [tclsh])

AC_CONFIG_FILES([Makefile packages/tcl/pkgIndex.tcl])
AC_OUTPUT
