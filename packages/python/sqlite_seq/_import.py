"""Feeds a file to seq_import_from, which does the rest."""

from __future__ import annotations

import gzip
import json
import os
import sqlite3
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any, BinaryIO

READER = "sqlite_seq_read_file"
PIECE_BYTES = 1 << 16

_current = threading.local()


class Progress:
    """A line on the terminal, if there is one, which is erased at the end."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.shown = ""

    def _draw(self, line: str) -> None:
        if line != self.shown and sys.stderr is not None and sys.stderr.isatty():
            print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
        self.shown = line

    def show(self, verb: str, done: int, total: int | None) -> None:
        share = f"{done:,} rows" if total is None else f"{100 * done // max(total, 1)}%"
        self._draw(f"{self.name}: {verb} {share}")

    def close(self) -> None:
        self._draw("")


class Pieces(Progress):
    """A file's bytes, unpacked. They are read twice, each time from offset 0."""

    def __init__(self, file: BinaryIO) -> None:
        if not file.seekable():
            raise ValueError(f"{file.name} is a pipe, but is read twice: save it as a file")
        super().__init__(os.path.basename(file.name))
        self.file = file
        self.size = file.seek(0, os.SEEK_END)
        file.seek(0)
        packed = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        self.stream: BinaryIO | gzip.GzipFile = gzip.GzipFile(fileobj=file) if packed else file
        self.readings = 0

    def read(self, offset: int, size: int | None = None) -> bytes:
        if offset == 0:
            self.readings += 1
            self.stream.seek(0)
        piece = self.stream.read(size or PIECE_BYTES)
        self.show("checking" if self.readings == 1 else "loading", self.file.tell(), self.size)
        return piece


def _read(offset: int) -> bytes:
    read: Callable[[int], bytes] = _current.read
    try:
        return read(offset)
    except BaseException as error:  # sqlite3 would hide it, even if it is Ctrl-C
        _current.error = error
        raise


def plain_cursor(db: sqlite3.Connection, caller: str) -> sqlite3.Cursor:
    """One that gives tuples."""
    if not hasattr(db, "create_function"):
        raise TypeError(f"{caller}() needs a sqlite3.Connection, not {type(db).__name__}")
    cursor = db.cursor()
    cursor.row_factory = None
    return cursor


@contextmanager
def all_or_nothing(cursor: sqlite3.Cursor) -> Iterator[None]:
    """The savepoint undoes a load even if Ctrl-C comes at its end. If outermost, it commits."""
    is_nested = cursor.connection.in_transaction
    try:
        cursor.execute("SAVEPOINT sqlite_seq_import")
        yield
        cursor.execute("RELEASE sqlite_seq_import")
    except BaseException:
        with suppress(sqlite3.Error):  # SQLite may have rolled back already
            cursor.execute("ROLLBACK TO sqlite_seq_import" if is_nested else "ROLLBACK")
            cursor.execute("RELEASE sqlite_seq_import")
        raise


def feed(
    cursor: sqlite3.Cursor, command: str, table: str, read: Callable[[int], bytes], options: str
) -> dict[str, Any]:
    """Runs seq_import_from or seq_import_batches with a reader, and returns the report."""
    # While a statement is open, the function that an earlier call has made cannot be replaced.
    with suppress(sqlite3.OperationalError):
        cursor.connection.create_function(READER, 1, _read)
    outer = vars(_current).copy()
    _current.read, _current.error = read, None
    try:
        cursor.execute(f"INSERT INTO {command} VALUES (?, ?, ?)", (table, READER, options))
    except sqlite3.Error as error:
        raise _current.error or error from None
    finally:
        vars(_current).clear()
        vars(_current).update(outer)
    [(text,)] = cursor.execute(f"SELECT report FROM {command}")
    report: dict[str, Any] = json.loads(text)
    return report


def import_csv(
    db: sqlite3.Connection, table: str, path: str | os.PathLike[str], options: str = ""
) -> dict[str, Any]:
    """Loads a file of any size, which may be gzipped, as seq_import does. Returns its report."""
    cursor = plain_cursor(db, "import_csv")
    with open(path, "rb") as file, closing(Pieces(file)) as pieces, all_or_nothing(cursor):
        return feed(cursor, "seq_import_from", table, pieces.read, options)
