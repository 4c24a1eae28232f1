"""JSON Lines as a stream of record batches. pyarrow parses each block, once for the types and once
for the rows, so a field that first comes late in the file is kept."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterator
from typing import Any

import pyarrow
import pyarrow.compute
import pyarrow.json
from pyarrow import types

from ._import import Pieces

BLOCK_BYTES = 8 << 20
LEAST_ROUNDED = float(1 << 53)

_LONG_INTEGER = re.compile(rb"[:,\[]\s*(-?\d{16,308})(?=\s*[,\]}])")


def _located(message: str, block: bytes, first_line: int) -> str:
    """pyarrow counts a block's rows from 0, and passes over blank lines."""
    cause, _, row = message.rpartition(" in row ")
    if not row.isdecimal():
        return message
    lines = [number for number, line in enumerate(block.split(b"\n"), first_line) if line.strip()]
    return f"line {lines[min(int(row), len(lines) - 1)]}: {cause}"


def _blocks(pieces: Pieces, schema: Any) -> Iterator[tuple[bytes, Any]]:
    """Whole lines, and their rows."""
    offset, line = 0, 1
    while block := pieces.read(offset, BLOCK_BYTES) + pieces.stream.readline():
        offset += len(block)
        reading = pyarrow.json.ReadOptions(use_threads=False, block_size=len(block) + 1)
        parsing = pyarrow.json.ParseOptions(
            explicit_schema=schema, unexpected_field_behavior="error" if schema else "infer"
        )
        try:
            rows = pyarrow.json.read_json(io.BytesIO(block), reading, parsing)
        except pyarrow.ArrowInvalid as error:
            raise ValueError(_located(str(error), block, line)) from None
        line += block.count(b"\n")
        yield block, rows


def _as_text(given: Any, is_wanted: Callable[[Any], bool]) -> Any:
    """The type, with strings in place of some of the types within it."""
    if types.is_struct(given):
        return pyarrow.struct([(each.name, _as_text(each.type, is_wanted)) for each in given])
    if types.is_list(given):
        return pyarrow.list_(_as_text(given.value_type, is_wanted))
    return pyarrow.string() if is_wanted(given) else given


def _with_text_for(is_wanted: Callable[[Any], bool], schema: Any) -> Any:
    return pyarrow.schema([(each.name, _as_text(each.type, is_wanted)) for each in schema])


def _large_doubles(array: Any) -> Iterator[float]:
    if types.is_struct(array.type):
        for member in array.flatten():
            yield from _large_doubles(member)
    elif types.is_list(array.type):
        yield from _large_doubles(array.flatten())
    elif types.is_floating(array.type):
        is_large = pyarrow.compute.greater_equal(pyarrow.compute.abs(array), LEAST_ROUNDED)
        yield from array.filter(is_large).to_pylist()


def _refuse_rounding(block: bytes, batch: Any) -> None:
    """pyarrow makes a double of an integer that is past 64 bits, or among reals."""
    for field in batch.schema:
        doubles = set(_large_doubles(batch[field.name]))
        for number in map(int, _LONG_INTEGER.findall(block) if doubles else ()):
            if float(number) != number and float(number) in doubles:
                raise ValueError(f"column {field.name}: {number} has too many digits for a double")


def read_json_lines(pieces: Pieces) -> Any:
    schema = pyarrow.schema([])
    for _, rows in _blocks(pieces, None):
        # pyarrow takes some strings for timestamps, and would drop their zones.
        found = _with_text_for(types.is_timestamp, rows.schema)
        schema = pyarrow.unify_schemas([schema, found], promote_options="permissive")
    schema = _with_text_for(types.is_null, schema)  # it miscounts the items of a list of that type

    def batches() -> Iterator[Any]:
        for block, rows in _blocks(pieces, schema):
            for batch in rows.to_batches():
                _refuse_rounding(block, batch)
                yield batch

    return pyarrow.RecordBatchReader.from_batches(schema, batches())
