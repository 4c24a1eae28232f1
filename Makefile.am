# Each folder lists its own files.
AM_CPPFLAGS = -I$(srcdir)/core -I$(srcdir)/ext
AM_CFLAGS = $(SEQ_CFLAGS) $(WARNING_CFLAGS)
AM_MAKEFLAGS = --no-print-directory

check_PROGRAMS =
EXTRA_PROGRAMS =
CLEANFILES = $(EXTRA_PROGRAMS)
EXTRA_DIST = CHANGELOG.md LICENSE bootstrap doc sql

include core/files.am
include ext/files.am
include packages/files.am
include packages/browser/files.am
include packages/cluster/files.am
include bench/files.am
include sql/files.am
include test/core/files.am
include test/fault/files.am
include test/fuzz/files.am
include test/rewrite/files.am
include test/windows/files.am
include test/files.am
