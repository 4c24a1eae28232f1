"""What both directions share: a table's columns, the spellings of dates, and threads."""

from __future__ import annotations

import json
import re
import sqlite3
import threading
import weakref
from typing import Any, NamedTuple

DATE_TYPES = ("DATE", "DATETIME", "TIMESTAMP", "TIME")
# In a field's metadata, so that a column of dates comes back as it was.
TYPE_KEY, SPELLING_KEY = b"sqlite_seq.type", b"sqlite_seq.spelling"

_NAME = r"""\s*("(?:[^"]|"")*"|'(?:[^']|'')*'|`(?:[^`]|``)*`|\[[^]]*]|[^\s.#"'`[][^.#]*?)\s*"""
_SPELLING = re.compile(
    r"(2000-01-01|)([ T]?)(00:00(?::00(?:\.(0{1,9}))?)?)?(?: ?([+-]\d\d:\d\d)|([Zz]))?"
)


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _unquoted(name: str) -> str:
    if name[0] == "[":
        return name[1:-1]
    return name[1:-1].replace(2 * name[0], name[0]) if name[0] in "\"'`" else name


class Spelling(NamedTuple):
    """One of the texts that seq_spellings gives. They sort by how many digits they show."""

    shown: int
    digits: int  # of a fraction
    has_day: bool
    separator: str
    zone: str  # as Arrow names it; empty if there is none
    text: str

    @staticmethod
    def of(text: str) -> Spelling | None:
        match = _SPELLING.fullmatch(text)
        if not match or not (match[1] or match[3]):
            return None
        day, separator, time, fraction, offset, letter = (part or "" for part in match.groups())
        zone = "UTC" if letter or offset[1:] == "00:00" else offset
        return Spelling(len(time), len(fraction), bool(day), separator, zone, text)

    @property
    def kind(self) -> tuple[bool, bool, bool]:
        """Whether it has a day, a time and a zone."""
        return self.has_day, self.shown > 0, bool(self.zone)

    @property
    def frame(self) -> str:
        """All of it but the time."""
        start = self.has_day * len("2000-01-01") + len(self.separator)
        return self.text[:start] + self.text[start + self.shown :]


class Table:
    """'table' or 'schema.table', as the extension's functions read it."""

    def __init__(self, cursor: sqlite3.Cursor, name: str) -> None:
        match = re.fullmatch(rf"(?:{_NAME}\.)?{_NAME}", name)
        if not match:
            raise ValueError(f"expected 'table' or 'schema.table', not {name!r}")
        self.cursor = cursor
        self._schema = f"{quoted(_unquoted(match[1]))}." if match[1] else ""
        self._own = quoted(_unquoted(match[2]))
        self.name = self._schema + self._own

    def _rows(self, sql: str, **parameters: str) -> list[Any]:
        db = self.cursor.connection
        factory, db.text_factory = db.text_factory, str
        try:
            return self.cursor.execute(sql, parameters).fetchall()
        finally:
            db.text_factory = factory

    def columns(self) -> dict[str, str]:
        """The type of each column. There are none if there is no such table."""
        rows = self._rows(f"PRAGMA {self._schema}table_info({self._own})")
        return {name: declared.partition(" ")[0] for _, name, declared, *_ in rows}

    def ask(self, call: str, column: str) -> Any:
        """Evaluates a call in which :source is a column."""
        return self._rows(f"SELECT {call}", source=f"{self.name}.{quoted(column)}")[0][0]

    def spellings(self, column: str) -> list[Spelling] | None:
        """A column's spellings in order, or None unless they differ only in trailing zeros."""
        listed = self.ask("seq_spellings(:source)", column)
        if listed is None:
            return None
        found = sorted(filter(None, map(Spelling.of, json.loads(listed))))
        return found if len({each.frame for each in found}) <= 1 else None


class Turns:
    """Keeps an export from waiting for a connection that is held by an import of its rows."""

    _all: weakref.WeakValueDictionary[int, Turns] = weakref.WeakValueDictionary()

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.importer: int | None = None  # its thread

    @staticmethod
    def of(db: sqlite3.Connection) -> Turns:
        return Turns._all.setdefault(id(db), Turns())
