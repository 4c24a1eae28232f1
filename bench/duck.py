"""DuckDB, in memory, through the library that make_flights.mjs installs."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from timing import Rows

# Values of duckdb_type:
INTEGERS = (*range(2, 10), 16)
REALS = (10, 11, 19)


class DuckDB:
    def __init__(self, corpora: Path) -> None:
        found = sorted(corpora.glob("node_modules/@duckdb/*/libduckdb.so"))
        if not found:
            sys.exit(f"there is no libduckdb.so under {corpora}: run bench/make_flights.mjs")
        self.library = ctypes.CDLL(str(found[0].resolve()))
        self.library.duckdb_result_error.restype = ctypes.c_char_p
        self.library.duckdb_value_varchar.restype = ctypes.POINTER(ctypes.c_char)
        database, self.connection = ctypes.c_void_p(), ctypes.c_void_p()
        if self.library.duckdb_open(b":memory:", ctypes.byref(database)):
            sys.exit("cannot open DuckDB")
        self.library.duckdb_connect(database, ctypes.byref(self.connection))
        self.run("SET autoinstall_known_extensions = false")

    @contextmanager
    def _result(self, sql: str) -> Iterator[object]:
        result = (ctypes.c_uint64 * 6)()  # room for a duckdb_result
        if self.library.duckdb_query(self.connection, sql.encode(), result):
            sys.exit(self.library.duckdb_result_error(result).decode())
        yield result
        self.library.duckdb_destroy_result(result)

    def _cell(self, result: object, column: int, row: int) -> object:
        place = ctypes.c_uint64(column), ctypes.c_uint64(row)
        address = self.library.duckdb_value_varchar(result, *place)
        if not address:
            return None
        text = ctypes.string_at(address).decode()
        self.library.duckdb_free(address)
        kind = self.library.duckdb_column_type(result, place[0])
        return int(text) if kind in INTEGERS else float(text) if kind in REALS else text

    def run(self, sql: str) -> None:
        """Works out every row, and converts none."""
        with self._result(sql):
            pass

    def rows(self, sql: str) -> Rows:
        with self._result(sql) as result:
            columns = range(self.library.duckdb_column_count(result))
            rows = range(self.library.duckdb_row_count(result))
            return [tuple(self._cell(result, column, row) for column in columns) for row in rows]
