"""Arrow in and out. pyarrow is imported only when one of these is called."""

from __future__ import annotations

import sqlite3
from collections.abc import Mapping, Sequence
from typing import Any


def require_pyarrow(purpose: str) -> None:
    try:
        import pyarrow
    except ImportError as error:
        raise ImportError(f"{purpose} needs pyarrow: pip install pyarrow") from error
    if int(pyarrow.__version__.partition(".")[0]) < 16:
        raise ImportError(f"{purpose} needs pyarrow 16 or later, not {pyarrow.__version__}")


def to_arrow(
    db: sqlite3.Connection,
    table: str,
    columns: Sequence[str] | None = None,
    where: str | None = None,
    parameters: Sequence[Any] | Mapping[str, Any] = (),
) -> Any:
    """A pyarrow.RecordBatchReader of a seq table's rows, in rowid order. `where` is SQL."""
    require_pyarrow("to_arrow()")
    from ._arrow_out import export

    return export(db, table, columns, where, parameters)


def import_arrow(db: sqlite3.Connection, table: str, data: Any) -> int:
    """Adds all rows of anything that has __arrow_c_stream__, or none, and returns their number.

    It creates the table if there is none.
    """
    require_pyarrow("import_arrow()")
    from ._arrow_in import load_stream

    return load_stream(db, table, data)
