"""Many queries in one call, on numpy arrays. numpy is imported only when one is made."""

from __future__ import annotations

import sqlite3
from contextlib import closing
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from numpy import int64
    from numpy.typing import ArrayLike, NDArray

NO_ANSWER = -(1 << 63)
# sqlite3 copies each blob. Slices of so many queries reuse their memory, and let Ctrl-C in.
SLICE = 1 << 17


def _integers(name: str, given: ArrayLike) -> NDArray[int64]:
    import numpy

    array = numpy.asarray(given)
    if array.size > 0 and array.dtype.kind not in "biu":
        raise TypeError(f"{name} must be 64-bit integers, not {array.dtype}")
    if array.size > 0 and not numpy.can_cast(array.dtype, "<i8") and int(array.max()) >> 63:
        raise OverflowError(f"{name} holds {array.max()}, which is past the signed 64-bit integers")
    return array.astype("<i8", copy=False)


def _ask(
    db: sqlite3.Connection, function: str, source: str | bytes, **arguments: ArrayLike
) -> NDArray[int64]:
    import numpy

    if not hasattr(db, "cursor"):
        raise TypeError(f"{function}() needs a sqlite3.Connection, not {type(db).__name__}")
    if source is None:
        raise TypeError("source must be a blob or a name such as 'table.column', not None")
    arrays = numpy.broadcast_arrays(*(_integers(*argument) for argument in arguments.items()))
    columns = [numpy.ascontiguousarray(array).reshape(-1) for array in arrays]
    answers = numpy.empty(arrays[0].size, numpy.int64)
    query = f"SELECT seq_{function}(?{', ?' * len(columns)})"
    # A blob would be copied and checked again for each slice.
    step = SLICE if isinstance(source, str) else max(answers.size, 1)
    with closing(db.cursor()) as cursor, closing(db.cursor()) as snapshot:
        if answers.size > step:  # while this is unfinished, every slice sees the same rows
            snapshot.execute(f"{query} UNION ALL SELECT NULL", [source, *(b"" for _ in columns)])
        cursor.row_factory = None
        for first in range(0, max(answers.size, 1), step):
            part = slice(first, first + step)
            cursor.execute(query, [source, *(column[part].data for column in columns)])
            answers[part] = numpy.frombuffer(cursor.fetchone()[0], "<i8")
    return answers.reshape(arrays[0].shape)


def access_many(
    db: sqlite3.Connection, source: str | bytes, positions: ArrayLike
) -> NDArray[int64]:
    """seq_access at each position. NO_ANSWER stands for NULL."""
    return _ask(db, "access_many", source, positions=positions)


def rank_many(
    db: sqlite3.Connection, source: str | bytes, values: ArrayLike, positions: ArrayLike
) -> NDArray[int64]:
    """seq_rank of each value at its position. The two are broadcast together."""
    return _ask(db, "rank_many", source, values=values, positions=positions)


def select_many(
    db: sqlite3.Connection, source: str | bytes, values: ArrayLike, occurrences: ArrayLike
) -> NDArray[int64]:
    """seq_select of each value and its occurrence, or NO_ANSWER. The two are broadcast together."""
    return _ask(db, "select_many", source, values=values, occurrences=occurrences)
