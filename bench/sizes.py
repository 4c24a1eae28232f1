"""Usage: sizes.py CORPORA FOLDER

The size of each CSV file of FOLDER as a seq table, and as Parquet with zstd. CORPORA is the folder
in which make_flights.mjs has installed DuckDB.
"""

import ctypes
import statistics
import sys
import tempfile
from pathlib import Path

from timing import csv_files, load, print_heading, print_row, read_csv, vacuumed_kb


class DuckDB:
    """In memory and on one thread, so that its files are the same each time."""

    def __init__(self, corpora: str) -> None:
        found = sorted(Path(corpora).resolve().glob("node_modules/@duckdb/*/libduckdb.so"))
        if not found:
            sys.exit(f"no libduckdb.so under {corpora}: run bench/make_flights.mjs")
        self.library = ctypes.CDLL(str(found[0]))
        self.library.duckdb_result_error.restype = ctypes.c_char_p
        database, self.connection = ctypes.c_void_p(), ctypes.c_void_p()
        if self.library.duckdb_open(None, ctypes.byref(database)) or self.library.duckdb_connect(
            database, ctypes.byref(self.connection)
        ):
            sys.exit("cannot open DuckDB")
        self.execute("SET threads = 1; SET autoinstall_known_extensions = false")

    def execute(self, sql: str) -> None:
        result = (ctypes.c_uint64 * 6)()  # room for a duckdb_result
        if self.library.duckdb_query(self.connection, sql.encode(), result):
            sys.exit(self.library.duckdb_result_error(result).decode())
        self.library.duckdb_destroy_result(result)


def quoted(path: Path) -> str:
    return "'" + str(path).replace("'", "''") + "'"


def parquet_kb(duckdb: DuckDB, csv: Path, output: Path) -> float:
    """The smaller of the format's two versions."""
    duckdb.execute(f"CREATE OR REPLACE TABLE t AS FROM read_csv({quoted(csv)}, sample_size = -1)")
    sizes = []
    for version in ("V1", "V2"):
        options = f"FORMAT parquet, COMPRESSION zstd, PARQUET_VERSION {version}"
        duckdb.execute(f"COPY t TO {quoted(output)} ({options})")
        sizes.append(output.stat().st_size / 1000)
    return min(sizes)


def main(corpora: str, folder: str) -> None:
    duckdb = DuckDB(corpora)
    print_heading("File", "rows", "sqlite-seq, kB", "Parquet, kB", "ours / Parquet")
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "sizes.db")
        for name, csv in csv_files(folder).items():
            _, [(rows,)] = load(path, read_csv(csv))
            ours, theirs = vacuumed_kb(path), parquet_kb(duckdb, csv, Path(scratch, "t.parquet"))
            ratios.append(ours / theirs)
            print_row(name, f"{rows:,}", f"{ours:,.0f}", f"{theirs:,.0f}", ratios[-1])
    print_row("geometric mean", "", "", "", statistics.geometric_mean(ratios))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
