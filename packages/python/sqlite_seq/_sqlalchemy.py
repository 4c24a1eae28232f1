"""The dialect of the URL sqlite+seq://. SQLAlchemy finds it through the package's entry point."""

from typing import Any

from sqlalchemy.dialects.sqlite.pysqlite import SQLiteDialect_pysqlite

from ._connection import Connection
from ._schema import folded, our_tables


def _without_shadows(names: list[str], connection: Any, schema: str) -> list[str]:
    _, shadows = our_tables(connection, schema)
    return [name for name in names if folded(name) not in shadows]


class SeqDialect(SQLiteDialect_pysqlite):
    driver = "seq"
    supports_statement_cache = True

    # SQLAlchemy 2 decides on RETURNING before it has a statement, so this holds for every table.
    # It then adds none of its own accord, while an application's returning() still works.
    insert_returning = update_returning = delete_returning = False
    update_returning_multifrom = False
    insert_executemany_returning = hasattr(SQLiteDialect_pysqlite, "use_insertmanyvalues")
    insert_executemany_returning_sort_by_parameter_order = False

    def create_connect_args(self, url: Any) -> Any:
        arguments, options = super().create_connect_args(url)
        return arguments, {**options, "factory": Connection}

    def get_table_names(self, connection: Any, schema: Any = None, **options: Any) -> list[str]:
        names = super().get_table_names(connection, schema, **options)
        return _without_shadows(names, connection, schema or "main")

    def get_temp_table_names(self, connection: Any, **options: Any) -> list[str]:
        names = super().get_temp_table_names(connection, **options)
        return _without_shadows(names, connection, "temp")

    def _resolve_type_affinity(self, type_: str) -> Any:
        """A seq table declares its dates as in DATETIME TEXT."""
        first, _, last = type_.partition(" ")
        is_date = last == "TEXT" and first in ("DATE", "DATETIME", "TIME", "TIMESTAMP")
        return super()._resolve_type_affinity(first if is_date else type_)
