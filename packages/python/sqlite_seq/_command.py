"""The command sqlite-seq."""

from __future__ import annotations

import argparse
import json
import os
import signal
import sqlite3
import sys
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ._arrow import import_arrow, require_pyarrow, to_arrow
from ._arrow_fields import Table, quoted
from ._import import Pieces, Progress, import_csv
from ._load import load
from ._schema import VIRTUAL_TABLES, module_of

ROW_GROUP_BYTES = 64 << 20
_SUFFIXES = ".csv, .tsv or .jsonl, each also with .gz, or .parquet"


@contextmanager
def _opened(path: Path, may_create: bool = False) -> Iterator[sqlite3.Connection]:
    """A database that it has created is removed after a failure."""
    is_new = not path.exists()
    if is_new and not may_create:
        raise FileNotFoundError(f"there is no database {path}")
    try:
        with closing(sqlite3.connect(path.absolute(), isolation_level=None)) as db:
            load(db)
            yield db
    except BaseException:
        if is_new and path.exists() and path.stat().st_size == 0:
            path.unlink()
        raise


def _counted(rows: int) -> str:
    return "1 row" if rows == 1 else f"{rows:,} rows"


def _shown(batches: Iterable[Any], file: Path, verb: str, total: int | None) -> Iterator[Any]:
    with closing(Progress(file.name)) as progress:
        done = 0
        for batch in batches:
            done += batch.num_rows
            progress.show(verb, done, total)
            yield batch


# ---- import ----


def _import_parquet(db: sqlite3.Connection, table: str, file: Path) -> int:
    import pyarrow.parquet

    with (
        open(file, "rb") as stream,
        pyarrow.parquet.ParquetFile(stream, pre_buffer=False) as source,
    ):
        total = source.metadata.num_rows
        # One iterator over the whole file would hold on to each row group that it has read.
        groups = (source.iter_batches(row_groups=[i]) for i in range(source.num_row_groups))
        batches: Any = _shown((each for group in groups for each in group), file, "loading", total)
        with closing(batches):
            reader = pyarrow.RecordBatchReader.from_batches(source.schema_arrow, batches)
            return import_arrow(db, table, reader)


def _import_json_lines(db: sqlite3.Connection, table: str, file: Path) -> int:
    from ._json_lines import read_json_lines

    with open(file, "rb") as stream, closing(Pieces(stream)) as pieces:
        return import_arrow(db, table, read_json_lines(pieces))


def _import(arguments: argparse.Namespace) -> None:
    name = arguments.file.name.lower()
    is_delimited = name.removesuffix(".gz").endswith((".csv", ".tsv"))
    is_parquet = name.endswith(".parquet")
    if not (is_delimited or is_parquet or name.removesuffix(".gz").endswith(".jsonl")):
        raise ValueError(f"{arguments.file}: the name must end in {_SUFFIXES}")
    if not is_delimited and arguments.options:
        raise ValueError("--options is only for .csv and .tsv files")
    if not is_delimited:
        require_pyarrow(f"importing {arguments.file.name}")
    with _opened(arguments.database, may_create=True) as db:
        if is_delimited:
            report = import_csv(db, arguments.table, arguments.file, arguments.options)
            for warning in report.get("warnings", ()):
                print(f"sqlite-seq: warning: {warning}", file=sys.stderr)
            rows = report["rows"]
        else:
            run = _import_parquet if is_parquet else _import_json_lines
            rows = run(db, arguments.table, arguments.file)
    print(f"{_counted(rows)} added to {arguments.table}")


# ---- export ----


@contextmanager
def _replacing(file: Path) -> Iterator[Any]:
    """A stream that takes the file's place only once it is whole."""
    unfinished = file.with_name(f".{file.name}.{os.getpid()}.partial")
    try:
        with open(unfinished, "wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        unfinished.replace(file)
    finally:
        unfinished.unlink(missing_ok=True)


def _row_groups(batches: Iterator[Any]) -> Iterator[list[Any]]:
    group, size = [], 0
    for batch in batches:
        group.append(batch)
        size += batch.nbytes
        if size >= ROW_GROUP_BYTES:
            yield group
            group, size = [], 0
    if group:
        yield group


def _export(arguments: argparse.Namespace) -> None:
    file = arguments.file
    if file.suffix.lower() != ".parquet":
        raise ValueError(f"{file}: the name must end in .parquet")
    require_pyarrow("exporting")
    import pyarrow.parquet

    rows = 0
    with _opened(arguments.database) as db:
        if file.exists() and file.samefile(arguments.database):
            raise ValueError(f"{file} is the database itself")
        reader = to_arrow(db, arguments.table, where=arguments.where)
        count = f"SELECT count(*) FROM {Table(db.cursor(), arguments.table).name}"
        total = None if arguments.where else db.execute(count).fetchone()[0]
        batches: Any = _shown(reader, file, "writing", total)
        with closing(batches), _replacing(file) as stream:
            writer = pyarrow.parquet.ParquetWriter(stream, reader.schema, compression="zstd")
            with writer:
                for group in _row_groups(batches):
                    writer.write_table(pyarrow.Table.from_batches(group))
                    rows += sum(batch.num_rows for batch in group)
    print(f"{_counted(rows)} written to {file}")


# ---- info ----


def _column_sizes(table: Table) -> Iterator[tuple[str, str, dict[str, Any] | None]]:
    for column, declared in table.columns().items():
        try:
            yield column, declared, json.loads(table.ask("seq_info(:source)", column))
        except sqlite3.OperationalError as error:
            if "a rowid is a position" not in str(error):
                raise
            yield column, declared, None


def _print_table(db: sqlite3.Connection, name: str) -> None:
    columns = list(_column_sizes(Table(db.cursor(), f"main.{quoted(name)}")))
    stored = [info for _, _, info in columns if info]
    total = sum(info["bytes"] for info in stored)
    print(f"{name}: {_counted(stored[0]['length'])}, {total:,} bytes")
    width = max(len(column) for column, _, _ in columns)
    for column, declared, info in columns:
        size = f"{'the rowid':>19}"
        if info:
            size = f"{info['bytes']:>13,} bytes {info['bits_per_value'] or 0:8.2f} bits a row"
        print(f"  {column:{width}} {declared:9} {size}")


def _info(arguments: argparse.Namespace) -> None:
    with _opened(arguments.database) as db:
        db.execute("BEGIN")
        declared = db.execute(VIRTUAL_TABLES.format("main")).fetchall()
        names = sorted(name for name, sql in declared if module_of(sql) == "seq")
        for name in names:
            _print_table(db, name)
        if not names:
            print(f"{arguments.database} has no seq table")


# ---- The command line ----


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sqlite-seq", description="Moves files into and out of seq tables."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, run: object, purpose: str, file: str = "") -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=purpose, description=purpose)
        command.set_defaults(run=run)
        command.add_argument("database", type=Path)
        if file:
            command.add_argument("table")
            command.add_argument("file", type=Path, help=f"its name ends in {file}")
        return command

    command = add("import", _import, "create a table from a file, or append to it", _SUFFIXES)
    command.add_argument("--options", default="", help="seq_import's, such as dates=dmy")
    command = add("export", _export, "write a table to a file", ".parquet")
    command.add_argument("--where", metavar="SQL", help="the condition that rows must meet")
    add("info", _info, "show each table's rows, and each column's size")
    return parser


def _failures() -> tuple[type[Exception], ...]:
    """Those that a file, a database or the system can cause."""
    known = OSError, EOFError, ValueError, ImportError, MemoryError, sqlite3.Error, zlib.error
    return (*known, getattr(sys.modules.get("pyarrow"), "ArrowException", OSError))


def main() -> None:
    arguments = _parser().parse_args()
    for name in "SIGTERM", "SIGHUP":  # so that they clean up as Ctrl-C does
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    try:
        arguments.run(arguments)
    except KeyboardInterrupt:
        print("sqlite-seq: interrupted", file=sys.stderr)
        sys.exit(130)
    except _failures() as error:
        sys.exit(f"sqlite-seq: {str(error) or 'out of memory'}")
