"""A token file of any size as self-indexes, one for each row of a table.

A shard ends with a separator where it can. Otherwise the next starts with its last MAX_TERMS tokens
again, and those are indexed once more with a weight of -1. Any phrase that a query can hold, with
its follower, then lies whole in some shard, and the weighted counts add up to its occurrences.
"""

from __future__ import annotations

import contextlib
import itertools
import json
import operator
import os
import re
import sqlite3
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any, BinaryIO

MAX_TERMS = 10_000
MAGIC = b"\x93NUMPY"
RAW_TYPES = {f"{kind}{8 * size}": f"<{kind}{size}" for kind in "ui" for size in (1, 2, 4, 8)}


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _rows(db: sqlite3.Connection, sql: str, *parameters: object) -> list[Any]:
    with contextlib.closing(db.cursor()) as cursor:
        cursor.row_factory = None
        return cursor.execute(sql, parameters).fetchall()


class _TokenFile:
    """Gives any stretch of a file as an .npy file of its own, for seq_unpack."""

    def __init__(self, file: BinaryIO, raw_type: str | None) -> None:
        self.file = file
        start = file.read(8)
        stated = None
        if start.startswith(MAGIC):
            size = int.from_bytes(file.read(2 if start[6:7] == b"\1" else 4), "little")
            header = file.read(min(size, 1 << 16)).decode("latin-1")
            descr = re.search(r"""descr['"]\s*:\s*['"]([<>|][iu][1248])['"]""", header)
            shape = re.search(r"""shape['"]\s*:\s*\(\s*(\d+)L?\s*,\s*\)""", header)
            if not descr or not shape or len(header) < size:
                shown = header.strip()[:200]
                raise ValueError(f"{file.name} is not of integers in one dimension: {shown}")
            self.descr, self.offset, stated = descr[1], file.tell(), int(shape[1])
        elif raw_type in RAW_TYPES:
            self.descr, self.offset = RAW_TYPES[raw_type], 0
        else:
            raise ValueError(
                f"{file.name} is not an .npy file, so raw_type must be one of "
                f"{', '.join(RAW_TYPES)}, not {raw_type!r}"
            )
        self.item_size = int(self.descr[2])
        size = file.seek(0, os.SEEK_END) - self.offset
        self.length = size // self.item_size if stated is None else stated
        if size != self.length * self.item_size:
            wanted = "a whole number of" if stated is None else stated
            raise ValueError(f"{file.name} has {size} bytes for {wanted} {self.descr} tokens")

    def read(self, first: int, end: int) -> bytes:
        header = repr({"descr": self.descr, "fortran_order": False, "shape": (end - first,)})
        self.file.seek(self.offset + first * self.item_size)
        items = self.file.read((end - first) * self.item_size)
        return MAGIC + bytes([1, 0, len(header), 0]) + header.encode() + items


def _shards(
    db: sqlite3.Connection, tokens: _TokenFile, separator: int | None, size: int
) -> Iterator[tuple[int, int, int]]:
    """The weight of each shard, and its tokens [first, end)."""
    first = 0
    while (end := first + size) < tokens.length:
        middle = end - size // 2
        query = "SELECT pos FROM seq_unpack(?, 'npy') WHERE value = ? ORDER BY pos DESC LIMIT 1"
        if separator is not None and (cut := _rows(db, query, tokens.read(middle, end), separator)):
            yield 1, first, (first := middle + cut[0][0])
        else:
            yield 1, first, end
            yield -1, (first := end - MAX_TERMS), end
    yield 1, first, tokens.length


def _show(done: int, total: int) -> None:
    if sys.stderr is not None and sys.stderr.isatty():
        line = f"indexed {done:,} of {total:,} tokens" if done < total else ""
        print(f"\r\x1b[K{line}", end="", file=sys.stderr, flush=True)


def _map_pages_if_empty(db: sqlite3.Connection) -> None:
    """With auto_vacuum's map, SQLite seeks in a blob without reading all that lies before."""
    if _rows(db, "SELECT 1 FROM sqlite_schema LIMIT 1"):
        return
    db.execute("PRAGMA auto_vacuum = INCREMENTAL")
    if _rows(db, "PRAGMA auto_vacuum")[0][0] == 0 and not db.in_transaction:
        db.execute("VACUUM")  # the file had a page already, as it has in WAL mode


def index_tokens(
    db: sqlite3.Connection,
    table: str,
    path: str | os.PathLike[str],
    *,
    raw_type: str | None = None,
    separator: int | None = None,
    shard_tokens: int = 50_000_000,
    progress: Callable[[int, int], object] = _show,
) -> Corpus:
    """Creates `table` from an .npy file, or from little-endian integers of `raw_type`."""
    if not hasattr(db, "cursor"):
        raise TypeError(f"index_tokens() needs a sqlite3.Connection, not {type(db).__name__}")
    if operator.index(shard_tokens) < 2 * MAX_TERMS:
        raise ValueError(f"shard_tokens must be at least {2 * MAX_TERMS}, not {shard_tokens}")
    separator = None if separator is None else operator.index(separator)
    columns = "id INTEGER PRIMARY KEY, start INTEGER, weight INTEGER, separator INTEGER, fm BLOB"
    insert = f"""INSERT INTO {_quoted(table)}
                 SELECT NULL, ?, ?, ?, fm_build(value) FROM seq_unpack(?, 'npy')"""
    with open(path, "rb") as file:
        tokens = _TokenFile(file, raw_type)
        _map_pages_if_empty(db)
        db.execute("SAVEPOINT index_tokens")
        try:
            db.execute(f"CREATE TABLE {_quoted(table)}({columns})")
            progress(0, tokens.length)
            for weight, first, end in _shards(db, tokens, separator, shard_tokens):
                db.execute(insert, (first, weight, separator, tokens.read(first, end)))
                if weight > 0:
                    progress(end, tokens.length)
        except BaseException:
            if db.in_transaction:  # some failures have rolled it back already
                db.execute("ROLLBACK TO index_tokens")
            raise
        finally:
            if db.in_transaction:
                db.execute("RELEASE index_tokens")
    return Corpus(db, table)


class Corpus:
    """Queries on a table that index_tokens() has made. No match holds the separator."""

    def __init__(self, db: sqlite3.Connection, table: str) -> None:
        self._db = db
        self._table = _quoted(table)
        first = _rows(db, f"SELECT separator FROM {self._table} LIMIT 1")
        if not first:
            raise ValueError(f"{table} has no shards: make it with index_tokens()")
        self._separator: int | None = first[0][0]

    def _ask(self, query: str, terms: list[int]) -> list[Any]:
        """In the query, {shards} is the table, ?1 || id a shard's index, and ?2 the terms."""
        sql = query.format(shards=self._table)
        return _rows(self._db, sql, f"{self._table}.fm#", json.dumps(terms))

    def count(self, phrase: Iterable[int]) -> int:
        """The occurrences of a phrase."""
        terms = list(map(operator.index, phrase))
        query = "SELECT sum(weight * fm_count(?1 || id, ?2)) FROM {shards}"
        return 0 if self._separator in terms else int(self._ask(query, terms)[0][0])

    def predict(self, context: Iterable[int]) -> tuple[int, list[tuple[int, int]]]:
        """The length of the longest ending of `context` that any token follows in the corpus; and
        those tokens with their counts, the likeliest first. If there is no such ending, 0 and the
        counts of all tokens."""
        terms = list(map(operator.index, context))[-MAX_TERMS:]
        while self._separator in terms:
            del terms[: terms.index(self._separator) + 1]
        longest = """SELECT ifnull(max(length), 0) FROM {shards}, fm_longest(?1 || id, ?2)
                     WHERE pos = json_array_length(?2)"""
        followers = """SELECT value, sum(weight * count) FROM {shards}, fm_next(?1 || id, ?2)
                       GROUP BY value ORDER BY 2 DESC, value"""
        length = self._ask(longest, terms)[0][0]
        found = self._ask(followers, terms[len(terms) - length :])
        if not found:  # it only ends the corpus, so seek the longest that is elsewhere too
            length, too_long = 0, length
            while (middle := (length + too_long) // 2) > length:
                if rows := self._ask(followers, terms[-middle:]):
                    length, found = middle, rows
                else:
                    too_long = middle
        if not found:
            singles = f"""SELECT value, sum(weight * count) FROM {self._table}, fm_next(?1 || id)
                          GROUP BY value ORDER BY 2 DESC, value"""
            found = _rows(self._db, singles, f"{self._table}.fm#")
        return length, found

    def spans(self, text: Iterable[int], min_length: int = 1) -> list[tuple[int, int]]:
        """Each (first, end) such that text[first:end] occurs, and is part of no longer span that
        does. They ascend, and may overlap. One of over MAX_TERMS / 2 tokens may come in pieces."""
        query = """SELECT max(length) FROM {shards}, fm_longest(?1 || id, ?2)
                   GROUP BY pos ORDER BY pos"""
        lengths: list[int] = []  # of the longest match that ends with each token
        tokens = map(operator.index, text)
        for between, group in itertools.groupby(tokens, lambda token: token == self._separator):
            terms = list(group)
            done = len(terms) if between else 0
            lengths += [0] * done
            while done < len(terms):
                again = min(lengths[-1], MAX_TERMS // 2) if done else 0
                rows = self._ask(query, terms[done - again : done - again + MAX_TERMS])[again:]
                lengths += [length for (length,) in rows]
                done += len(rows)
        return [
            (end - length, end)
            for end, (length, after) in enumerate(zip(lengths, [*lengths[1:], 0]), 1)  # noqa: B905
            if after <= length and length >= max(min_length, 1)
        ]
