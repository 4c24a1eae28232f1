"""Turns record batches into blobs for seq_import_batches. ext/arrow/fields.h has their layout."""

from __future__ import annotations

import json
import sqlite3
import struct
import threading
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import pyarrow
import pyarrow.compute
from pyarrow import types

from ._arrow_fields import DATE_TYPES, SPELLING_KEY, TYPE_KEY, Spelling, Table, Turns, quoted
from ._import import all_or_nothing, feed, plain_cursor
from ._schema import folded

BATCH_ROWS = 1 << 15
BATCH_BYTES = 4 << 20
# A stream that ends within so many bytes is counted first, so that a short one makes no segment.
LOOKAHEAD_BYTES = 32 << 20
DOUBLE_DIGITS = 15  # a decimal with no more comes back from a double

_NUMBER = struct.Struct("q")
_TEXTS = pyarrow.string(), pyarrow.large_string(), pyarrow.string_view(), pyarrow.null()
_BLOBS = pyarrow.binary(), pyarrow.large_binary(), pyarrow.binary_view()

# ---- Values ----


def _plain_type(given: Any) -> Any:
    if isinstance(given, pyarrow.BaseExtensionType):
        is_bool = given.extension_name == "arrow.bool8"
        return pyarrow.bool_() if is_bool else _plain_type(given.storage_type)
    is_coded = types.is_dictionary(given) or types.is_run_end_encoded(given)
    return _plain_type(given.value_type) if is_coded else given


def _plain(array: Any) -> Any:
    if isinstance(array, pyarrow.ExtensionArray):
        return _plain(array.storage).cast(_plain_type(array.type))
    if types.is_dictionary(array.type):
        words = array.dictionary
        if words.type in (pyarrow.string_view(), pyarrow.binary_view()):  # take() has no such case
            words = words.cast(pyarrow.large_binary())
        return _plain(words.take(array.indices))
    if types.is_run_end_encoded(array.type):
        return _plain(pyarrow.compute.run_end_decode(array))
    return array


def _json(value: Any, given: Any) -> str:
    given = _plain_type(given)
    if value is None:
        return "null"
    if types.is_struct(given):
        members = [(each.name, _json(value[each.name], each.type)) for each in given]
    elif types.is_map(given):
        members = [(key, _json(each, given.item_type)) for key, each in value]
        if given.key_type not in _TEXTS:
            pairs = (f"[{_json(key, given.key_type)},{each}]" for key, each in members)
            return f"[{','.join(pairs)}]"
    elif isinstance(value, list):
        return f"[{','.join(_json(each, given.value_type) for each in value)}]"
    elif types.is_decimal(given):
        return format(value, "f")
    else:
        return json.dumps(value, ensure_ascii=False, allow_nan=False, default=_spelled)
    named = (f"{json.dumps(name, ensure_ascii=False)}:{each}" for name, each in members)
    return f"{{{','.join(named)}}}"


def _spelled(value: Any) -> str:
    if isinstance(value, bytes):
        return value.hex()
    return str(value.isoformat() if hasattr(value, "isoformat") else value)


def _nested_as_json(array: Any) -> Any:
    texts = [None if each is None else _json(each, array.type) for each in array.to_pylist()]
    return pyarrow.array(texts, pyarrow.large_string())


def _decimals_as_doubles(array: Any) -> Any:
    """Text leads to the nearest double, which a direct cast may miss."""
    texts = array.cast(pyarrow.string())
    if array.type.precision > DOUBLE_DIGITS:
        lengths = pyarrow.compute.binary_length(pyarrow.compute.ascii_rtrim(texts, "0"))
        is_long = pyarrow.compute.greater(lengths, DOUBLE_DIGITS)
        for given in array.filter(is_long).to_pylist():
            if Decimal(repr(float(given))) != given:
                raise ValueError(f"{given} has too many digits for a double")
    return texts.cast(pyarrow.float64())


def _as_integers(array: Any) -> Any:
    if types.is_temporal(array.type):
        array = array.view(pyarrow.int64() if array.type.bit_width == 64 else pyarrow.int32())
    return array.cast(pyarrow.int64())


# ---- Fields ----


@dataclass
class _Field:
    name: str
    declared: str
    kind: str  # a type or a unit, as seq_import_batches names it
    convert: Callable[[Any], Any]
    spelling: Spelling | None = None

    def asked(self) -> list[str]:
        return [self.name, self.kind, *([self.spelling.text] if self.spelling else [])]

    def respell(self, other: Spelling | None) -> None:
        if self.spelling and other and other.kind == self.spelling.kind:
            self.spelling = other

    def array(self, given: Any) -> Any:
        try:
            return self.convert(_plain(given))
        except (ValueError, OverflowError, NotImplementedError) as error:
            raise sqlite3.DataError(f"column {self.name}: {error}") from None


def _cast_to(wanted: Any) -> Callable[[Any], Any]:
    return lambda array: array.cast(wanted)


def _date_field(name: str, given: Any) -> _Field:
    if types.is_date(given):
        declared, unit, text = "DATE", "day" if types.is_date32(given) else "ms", "2000-01-01"
    elif types.is_time(given):
        declared, unit, text = "TIME", given.unit, "00:00:00"
    else:  # unlike Z, this zone sorts before the digits of a fraction
        declared, unit, text = "DATETIME", given.unit, "2000-01-01 00:00:00"
        text += "+00:00" if given.tz else ""
    return _Field(name, declared, unit, _as_integers, Spelling.of(text))


def _field_of_type(name: str, given: Any) -> _Field:
    if types.is_boolean(given):
        return _Field(name, "BOOLEAN", "integer", _as_integers)
    if types.is_integer(given) or (types.is_decimal(given) and given.scale <= 0):
        return _Field(name, "INTEGER", "integer", _as_integers)
    if types.is_decimal(given):
        return _Field(name, "REAL", "real", _decimals_as_doubles)
    if types.is_floating(given):
        return _Field(name, "REAL", "real", _cast_to(pyarrow.float64()))
    if types.is_date(given) or types.is_time(given) or types.is_timestamp(given):
        return _date_field(name, given)
    if given in _TEXTS:
        return _Field(name, "TEXT", "text", _cast_to(pyarrow.large_binary()))
    if given in _BLOBS or types.is_fixed_size_binary(given):
        return _Field(name, "BLOB", "blob", _cast_to(pyarrow.large_binary()))
    if types.is_nested(given) and not types.is_union(given):
        return _Field(name, "TEXT", "text", _nested_as_json)
    raise sqlite3.DataError(f"column {name}: a seq table has no type for {given}: cast it first")


def _field_for(given: Any) -> _Field:
    field = _field_of_type(given.name, _plain_type(given.type))
    metadata = given.metadata or {}
    declared = metadata.get(TYPE_KEY, b"").decode(errors="replace")
    if declared in DATE_TYPES and (field.spelling or field.kind == "text"):
        field.declared = declared
    field.respell(Spelling.of(metadata.get(SPELLING_KEY, b"").decode(errors="replace")))
    return field


def _ready_table(table: Table, fields: list[_Field]) -> None:
    """Creates it, or else has new dates spelled as its own are."""
    existing = {folded(name): declared for name, declared in table.columns().items()}
    if not existing:
        columns = ", ".join(f"{quoted(field.name)} {field.declared}" for field in fields)
        table.cursor.execute(f"CREATE VIRTUAL TABLE {table.name} USING seq({columns})")
    for field in fields:
        if field.spelling and existing.get(folded(field.name)) in DATE_TYPES:
            field.respell(min(table.spellings(field.name) or [], default=None))


# ---- Batches ----


def _buffers_of(array: Any) -> list[Any]:
    rows = len(array)
    has_offsets = array.type in (pyarrow.large_binary(), pyarrow.large_string())
    validity = b""
    if array.null_count > 0:
        bits = pyarrow.concat_arrays([array.is_valid()])  # which starts at a whole byte
        validity = bits.buffers()[1][: (rows + 7) // 8]
    values = array.buffers()[1][8 * array.offset : 8 * (array.offset + rows + has_offsets)]
    if not has_offsets:
        return [validity, values, b""]
    offsets = pyarrow.Array.from_buffers(pyarrow.int64(), rows + 1, [None, values])
    text = (array.buffers()[2] or b"")[offsets[0].as_py() : offsets[rows].as_py()]
    offsets = pyarrow.compute.subtract(offsets, offsets[0]).cast(pyarrow.int32())
    return [validity, offsets.buffers()[1][: 4 * (rows + 1)], text]


def _blobs_of(arrays: list[Any]) -> Iterator[bytes]:
    rows = len(arrays[0])
    if rows > 1 and sum(array.nbytes for array in arrays) > BATCH_BYTES:
        yield from _blobs_of([array[: rows // 2] for array in arrays])
        yield from _blobs_of([array[rows // 2 :] for array in arrays])
        return
    parts = [_NUMBER.pack(rows)]
    for buffer in (each for array in arrays for each in _buffers_of(array)):
        parts += _NUMBER.pack(len(buffer)), buffer, bytes(-len(buffer) % 8)
    yield b"".join(parts)


def _blobs(reader: Any, fields: list[_Field]) -> Iterator[bytes]:
    for batch in reader:
        for first in range(0, batch.num_rows, BATCH_ROWS):
            part = batch.slice(first, BATCH_ROWS)
            yield from _blobs_of([field.array(part.column(i)) for i, field in enumerate(fields)])


def _look_ahead(blobs: Iterator[bytes], ahead: deque[bytes]) -> int | None:
    """Returns the number of rows, if it comes to their end."""
    size = 0
    for blob in blobs:
        ahead.append(blob)
        size += len(blob)
        if size > LOOKAHEAD_BYTES:
            return None
    return sum(int(_NUMBER.unpack_from(blob)[0]) for blob in ahead)


def _reader_of(data: Any) -> Any:
    if isinstance(data, pyarrow.RecordBatchReader):
        return data
    if not hasattr(data, "__arrow_c_stream__"):
        raise TypeError(f"import_arrow() needs __arrow_c_stream__, which {type(data)} lacks")
    return pyarrow.RecordBatchReader.from_stream(data)


def load_stream(db: sqlite3.Connection, name: str, data: Any) -> int:
    table = Table(plain_cursor(db, "import_arrow"), name)
    reader = _reader_of(data)
    fields = [_field_for(field) for field in reader.schema]
    if not fields:
        raise ValueError("the data has no columns")
    blobs = _blobs(reader, fields)
    ahead: deque[bytes] = deque()
    rows = data.num_rows if isinstance(data, pyarrow.Table) else _look_ahead(blobs, ahead)

    def read(_: int) -> bytes:
        return ahead.popleft() if ahead else next(blobs, b"")

    turns = Turns.of(db)
    with turns.lock:
        outer, turns.importer = turns.importer, threading.get_ident()
    try:
        with all_or_nothing(table.cursor):
            _ready_table(table, fields)
            options: dict[str, object] = {} if rows is None else {"rows": rows}
            options["fields"] = [field.asked() for field in fields]
            report = feed(table.cursor, "seq_import_batches", table.name, read, json.dumps(options))
    finally:
        turns.importer = outer
    return int(report["rows"])
