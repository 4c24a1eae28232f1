"""Feeds a file to seq_import_from, which does the rest."""

from __future__ import annotations

import contextlib
import gzip
import json
import os
import sqlite3
import sys
import threading
from typing import Any, BinaryIO

READER = "sqlite_seq_read_file"
PIECE_BYTES = 1 << 16

_current = threading.local()


class _Pieces:
    """A file's bytes, unpacked. The extension reads them twice, each time from offset 0."""

    def __init__(self, file: BinaryIO, name: str) -> None:
        self.file = file
        self.name = name
        self.size = file.seek(0, os.SEEK_END)
        file.seek(0)
        packed = file.read(2) == b"\x1f\x8b"
        file.seek(0)
        self.stream: BinaryIO | gzip.GzipFile = gzip.GzipFile(fileobj=file) if packed else file
        self.readings = 0
        self.shown = ""
        self.error: BaseException | None = None

    def read(self, offset: int) -> bytes:
        if offset == 0:
            self.readings += 1
            self.stream.seek(0)
        piece = self.stream.read(PIECE_BYTES)
        verb = "checking" if self.readings == 1 else "loading"
        self.show(f"{self.name}: {verb} {100 * self.file.tell() // max(self.size, 1)}%")
        return piece

    def show(self, line: str) -> None:
        if line != self.shown and sys.stderr is not None and sys.stderr.isatty():
            print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)
        self.shown = line


def _read(offset: int) -> bytes:
    pieces: _Pieces = _current.pieces
    try:
        return pieces.read(offset)
    except BaseException as error:  # sqlite3 would hide it, even if it is Ctrl-C
        pieces.error = error
        raise


def _insert(cursor: sqlite3.Cursor, table: str, options: str) -> dict[str, Any]:
    """The savepoint undoes the load if Ctrl-C comes at its end. If outermost, it commits."""
    db = cursor.connection
    is_nested = db.in_transaction
    try:
        cursor.execute("SAVEPOINT sqlite_seq_import")
        cursor.execute("INSERT INTO seq_import_from VALUES (?, ?, ?)", (table, READER, options))
        [(text,)] = cursor.execute("SELECT report FROM seq_import_from")
        report: dict[str, Any] = json.loads(text)
        cursor.execute("RELEASE sqlite_seq_import")
    except BaseException:
        with contextlib.suppress(sqlite3.Error):  # SQLite may have rolled back already
            cursor.execute("ROLLBACK TO sqlite_seq_import" if is_nested else "ROLLBACK")
            cursor.execute("RELEASE sqlite_seq_import")
        raise
    return report


def import_csv(
    db: sqlite3.Connection, table: str, path: str | os.PathLike[str], options: str = ""
) -> dict[str, Any]:
    """Loads a file of any size, which may be gzipped, as seq_import does. Returns its report."""
    if not hasattr(db, "create_function"):
        raise TypeError(f"import_csv() needs a sqlite3.Connection, not {type(db).__name__}")
    # While a statement is open, the function that an earlier call has made cannot be replaced.
    with contextlib.suppress(sqlite3.OperationalError):
        db.create_function(READER, 1, _read)
    with open(path, "rb") as file, contextlib.closing(db.cursor()) as cursor:
        if not file.seekable():
            raise ValueError(f"{path} is a pipe, but is read twice: save it as a file")
        pieces = _current.pieces = _Pieces(file, os.path.basename(path))
        cursor.row_factory = None
        try:
            return _insert(cursor, table, options)
        except sqlite3.Error as error:
            raise pieces.error or error from None
        finally:
            del _current.pieces
            pieces.show("")
