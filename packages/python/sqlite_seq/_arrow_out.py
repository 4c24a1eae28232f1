"""Wraps the blobs of seq_batches as record batches. ext/arrow/fields.h has their layout."""

from __future__ import annotations

import itertools
import json
import sqlite3
import struct
import sys
import threading
from array import array
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from copy import copy
from typing import Any

import pyarrow

from ._arrow_fields import DATE_TYPES, SPELLING_KEY, TYPE_KEY, Spelling, Table, Turns
from ._import import plain_cursor
from ._schema import folded

ROWIDS_AT_ONCE = 1 << 20

_NUMBER = struct.Struct("q")
_PLAIN_TYPES = {
    "INTEGER": (pyarrow.int64(), "integer"),
    "BOOLEAN": (pyarrow.int64(), "integer"),
    "REAL": (pyarrow.float64(), "real"),
    "NUMERIC": (pyarrow.float64(), "real"),
    "BLOB": (pyarrow.binary(), "blob"),
}
_TEXT = pyarrow.string(), "text"
_EMPTY_COLUMNS = {"DATE": "2000-01-01", "TIME": "00:00:00"}
_FITS_NANOSECONDS = "seq_kth(:source, 1) >= '1678' AND seq_kth(:source, -1) < '2262'"
_HAS_ONLY_BITS = "ifnull(seq_kth(:source, 1) >= 0 AND seq_kth(:source, -1) <= 1, 1)"

# ---- Types. Each function gives a type and what seq_batches is asked for. ----


def _date_type(table: Table, column: str, spellings: list[Spelling]) -> tuple[Any, ...]:
    widest = spellings[-1]
    unit = ("s", "ms", "us", "ns")[(widest.digits + 2) // 3]
    if not widest.shown:
        return pyarrow.date32(), "day", widest.text
    if not widest.has_day:
        time = pyarrow.time32 if unit in ("s", "ms") else pyarrow.time64
        return _TEXT if widest.zone else (time(unit), unit, widest.text)
    if unit == "ns" and not table.ask(_FITS_NANOSECONDS, column):
        return _TEXT
    return pyarrow.timestamp(unit, widest.zone or None), unit, widest.text


def _describe(table: Table, column: str, declared: str) -> tuple[Any, list[str]]:
    """A column's field, for Arrow and for seq_batches."""
    arrow_type, *asked = _PLAIN_TYPES.get(declared, _TEXT)
    metadata = {}
    if declared == "BOOLEAN" and table.ask(_HAS_ONLY_BITS, column):
        arrow_type = pyarrow.bool_()
    if declared in DATE_TYPES:
        metadata[TYPE_KEY] = declared
        spellings = table.spellings(column)
        if spellings:
            metadata[SPELLING_KEY] = spellings[0].text
        elif spellings is not None:
            usual = Spelling.of(_EMPTY_COLUMNS.get(declared, "2000-01-01 00:00:00"))
            spellings = [usual] if usual else []
        if spellings:
            arrow_type, *asked = _date_type(table, column, spellings)
    return pyarrow.field(column, arrow_type, metadata=metadata or None), [column, *asked]


def _chosen_columns(table: Table, columns: Sequence[str] | None) -> list[tuple[str, str]]:
    declared = table.columns()
    if columns is None:
        return list(declared.items())
    if isinstance(columns, str) or len(columns) == 0:
        raise ValueError(f"columns must be a list of names, not {columns!r}")
    types = {folded(name): each for name, each in declared.items()}
    return [(name, types.get(folded(name), "INTEGER")) for name in columns]


# ---- Batches ----


def _buffers(blob: bytes) -> Iterator[Any]:
    whole = pyarrow.py_buffer(blob)
    at = _NUMBER.size
    while at < len(blob):
        (size,) = _NUMBER.unpack_from(blob, at)
        yield whole.slice(at + _NUMBER.size, size)
        at += _NUMBER.size + size + -size % 8


def _require_utf8(batch: Any) -> None:
    """SQLite's text may be any bytes."""
    for index, column in enumerate(batch.columns):
        try:
            column.validate(full=column.type == pyarrow.string())
        except pyarrow.ArrowInvalid:
            name = batch.schema[index].name
            raise sqlite3.DataError(f"column {name}: some text is not UTF-8") from None


def _array(field: Any, rows: int, validity: Any, values: Any, text: Any) -> Any:
    buffers = [validity if validity.size else None, values]
    if field.type in (pyarrow.string(), pyarrow.binary()):
        return pyarrow.Array.from_buffers(field.type, rows, [*buffers, text])
    if field.type.bit_width == 64:
        return pyarrow.Array.from_buffers(field.type, rows, buffers)
    wide = pyarrow.Array.from_buffers(pyarrow.int64(), rows, buffers)
    if field.type != pyarrow.bool_():
        return wide.cast(pyarrow.int32()).view(field.type)
    bits = wide.cast(field.type)
    if not bits.cast(wide.type).equals(wide):
        raise sqlite3.DataError(f"column {field.name}: a value is neither 0 nor 1 any more")
    return bits


def _record_batch(schema: Any, blob: bytes) -> Any:
    (rows,) = _NUMBER.unpack_from(blob)
    buffers = _buffers(blob)
    arrays = [_array(field, rows, *itertools.islice(buffers, 3)) for field in schema]
    return pyarrow.RecordBatch.from_arrays(arrays, schema=schema)


def _rowid_lists(table: Table, where: str, parameters: Any) -> Iterator[bytes]:
    """The rowids of the rows that pass, a part at a time, in the processor's byte order."""
    after = ""
    while True:
        rows = f"SELECT _rowid_ AS seq_row FROM {table.name} WHERE ({where}\n) {after} ORDER BY 1"
        sql = f"SELECT seq_pack(seq_build(seq_row), 'i64') FROM ({rows} LIMIT {ROWIDS_AT_ONCE})"
        [(packed,)] = table.cursor.execute(sql, parameters).fetchall()
        rowids = array("q", packed or b"")
        if sys.byteorder == "big":
            rowids.byteswap()
        yield rowids.tobytes()
        if len(rowids) < ROWIDS_AT_ONCE:
            return
        after = f"AND _rowid_ > {rowids[-1]}"


def _schema_and_batches(
    table: Table, columns: Sequence[str] | None, where: str | None, parameters: Any
) -> Iterator[Any]:
    snapshot = table.cursor.connection.cursor()
    try:
        # While this is unfinished, every statement sees the same rows.
        snapshot.execute(f"SELECT 1 FROM {table.name} WHERE 0 UNION ALL VALUES (1), (2)")
        described = [_describe(table, *column) for column in _chosen_columns(table, columns)]
        schema = pyarrow.schema([field for field, _ in described])
        fields = json.dumps([asked for _, asked in described])
        yield schema
        for rowids in [None] if where is None else _rowid_lists(table, where, parameters):
            sql = "SELECT batch, is_ascii FROM seq_batches(?, ?, ?)"
            for blob, is_ascii in table.cursor.execute(sql, (table.name, fields, rowids)):
                batch = _record_batch(schema, blob)
                if not is_ascii:
                    _require_utf8(batch)
                yield batch
    finally:
        with suppress(sqlite3.ProgrammingError):  # the connection may be closed
            table.cursor.close()
            snapshot.close()


def _guarded(batches: Iterator[Any], db: sqlite3.Connection) -> Iterator[Any]:
    """DuckDB and others read from threads of their own."""
    turns = Turns.of(db)
    while True:
        with turns.lock:
            if turns.importer not in (None, threading.get_ident()):
                raise sqlite3.OperationalError(
                    "import_arrow() has the connection on another thread: call read_all() first"
                )
            try:
                batch = next(batches, None)
            except sqlite3.ProgrammingError as error:
                if "same thread" not in str(error):
                    raise
                raise sqlite3.ProgrammingError(
                    "to_arrow() is read by another thread: connect with check_same_thread=False"
                ) from error
        if batch is None:
            return
        yield batch


def export(
    db: sqlite3.Connection,
    name: str,
    columns: Sequence[str] | None,
    where: str | None,
    parameters: Sequence[Any] | Mapping[str, Any],
) -> Any:
    table = Table(plain_cursor(db, "to_arrow"), name)
    if where is None and len(parameters) > 0:
        raise ValueError("there are parameters, but no `where`")
    batches = _guarded(_schema_and_batches(table, columns, where, copy(parameters)), db)
    schema = next(batches)
    first = list(itertools.islice(batches, 1))  # so that a mistake is an error of this call
    return pyarrow.RecordBatchReader.from_batches(schema, itertools.chain(first, batches))
