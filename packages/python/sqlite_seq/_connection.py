"""A connection that runs each SELECT as seq_rewrite gives it.

A cursor of any class gets its prepared statement by calling the connection with the SQL, through
sqlite3's cache of statements. So that cache is turned off, and the call has one of its own. This
lies beneath every way to run a statement, even a cursor that calls sqlite3.Cursor.execute by name.
"""

import math
import re
import sqlite3
import sys
import warnings
from functools import lru_cache, wraps
from time import monotonic
from typing import Any, cast

from ._load import load

# Earlier ones cannot turn their cache off.
_CAN_REWRITE = sys.version_info >= (3, 11)
_CACHED_STATEMENTS = 128
_CACHED_STATEMENTS_PLACE = 6  # among the arguments of sqlite3.connect()
# A statement that was left alone is right whatever has changed, so it is only looked at this often.
_SECONDS_LEFT_ALONE = 1.0
_REFUSALS = (1, 18, 23)  # SQLITE_ERROR, SQLITE_TOOBIG and SQLITE_AUTH

_FIRST_WORD = re.compile(r"(?:\s|--[^\n]*\n|/\*.*?\*/)*+(\w*)" if _CAN_REWRITE else "", re.DOTALL)
_READS = {"select", "with", "values", "explain"}
# Without one of these a statement cannot gain, and asking would double the time to prepare it.
_MAY_GAIN = re.compile(r"\(|group|distinct|nulls")
_CHANGES = {"create", "drop", "alter", "attach", "detach"}

# The text comes as a blob, since the connection may have any text_factory.
_REWRITE = "SELECT CAST(seq_rewrite(?) AS BLOB), CAST('a' AS BLOB)"
_ENCODINGS = {b"a": "utf-8", b"a\0": "utf-16-le", b"\0a": "utf-16-be"}
_STAMP = "SELECT seq_rewrite_stamp(?)"


class _Prepared:
    """A statement in its two forms. `chosen` may be run unchecked until `good_until`."""

    __slots__ = ("chosen", "good_until", "is_change", "original", "stamp")

    def __init__(self, original: object, sql: str) -> None:
        match = _FIRST_WORD.match(sql)
        word = match[1].lower() if match and _CAN_REWRITE else ""
        lower = sql.lower() if word in _READS and sql not in (_REWRITE, _STAMP) else ""
        may_gain = _MAY_GAIN.search(lower)
        self.is_change = word in _CHANGES or "load_extension" in lower
        self.good_until = -math.inf if may_gain or self.is_change else math.inf
        self.original = self.chosen = original
        self.stamp: object = None


def _forgetting(name: str) -> Any:
    """The method of sqlite3.Connection, after which no cached statement is trusted."""
    method = getattr(sqlite3.Connection, name)

    @wraps(method)
    def call(self: "Connection", /, *arguments: Any, **named: Any) -> Any:
        self._prepared.cache_clear()
        return method(self, *arguments, **named)

    return call


class Connection(sqlite3.Connection):
    """A sqlite3.Connection that loads sqlite-seq, and rewrites each SELECT that can gain by it."""

    def __init__(self, *arguments: Any, **named: Any) -> None:
        positional = list(arguments)
        if len(positional) > _CACHED_STATEMENTS_PLACE:
            size, positional[_CACHED_STATEMENTS_PLACE] = positional[_CACHED_STATEMENTS_PLACE], 0
        else:
            size, named["cached_statements"] = named.get("cached_statements", _CACHED_STATEMENTS), 0
        self._prepared = lru_cache(maxsize=size)(self._prepare)
        super().__init__(*positional, **named)
        load(self)
        if not _CAN_REWRITE:
            message = "sqlite_seq.Connection rewrites no statements before Python 3.11"
            warnings.warn(message, RuntimeWarning, stacklevel=2)

    def __call__(self, sql: str, /) -> Any:
        prepared = self._prepared(sql)
        if monotonic() >= prepared.good_until:
            if prepared.is_change:
                self._prepared.cache_clear()
            else:
                self._choose(sql, prepared)
        return prepared.chosen

    def _prepare(self, sql: str) -> _Prepared:
        return _Prepared(super().__call__(sql), sql)

    def _ask(self, question: str, sql: str) -> Any:
        return sqlite3.Cursor(self).execute(question, (sql,)).fetchone()

    def _rewritten(self, sql: str) -> str:
        text, letter = self._ask(_REWRITE, sql)
        return cast(bytes, text).decode(_ENCODINGS[letter]) if text else sql

    def _choose(self, sql: str, prepared: _Prepared) -> None:
        """The stamp is taken before the text that is used, so no change can fall between them."""
        try:
            if prepared.stamp is not None or self._rewritten(sql) != sql:
                (stamp,) = self._ask(_STAMP, sql)
                if stamp is not None and stamp == prepared.stamp:
                    return
                if stamp is not None and (rewritten := self._rewritten(sql)) != sql:
                    prepared.chosen, prepared.stamp = super().__call__(rewritten), stamp
                    prepared.good_until = -math.inf
                    return
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorcode", _REFUSALS[0]) & 0xFF not in _REFUSALS:
                raise
        prepared.chosen, prepared.stamp = prepared.original, None
        prepared.good_until = monotonic() + _SECONDS_LEFT_ALONE


# A stamp does not notice a function of a new name or number of arguments. And the statements must
# be finalized before the connection closes.
for _name in (
    "close",
    "create_aggregate",
    "create_collation",
    "create_function",
    "create_window_function",
    "deserialize",
    "executescript",
    "load_extension",
    "set_authorizer",
    "setconfig",
    "setlimit",
):
    if hasattr(sqlite3.Connection, _name):
        setattr(Connection, _name, _forgetting(_name))


def connect(database: Any, *arguments: Any, **named: Any) -> Connection:
    """As sqlite3.connect(). A `factory` must be derived from sqlite_seq.Connection."""
    named.setdefault("factory", Connection)
    return cast(Connection, sqlite3.connect(database, *arguments, **named))
