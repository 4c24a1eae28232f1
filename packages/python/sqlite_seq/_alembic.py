"""Keeps Alembic's autogenerate away from seq tables. It imports neither Alembic nor SQLAlchemy."""

import re
from collections.abc import Callable
from typing import Any, Protocol

_TOKEN = re.compile(
    r"""--[^\n]* | /\*.*?\*/                    # comments, which have no group
      | ( (?:"[^"]*")+ | (?:'[^']*')+ | (?:`[^`]*`)+ | \[[^]]*] | [\w$\x80-\U0010ffff]+ )""",
    re.VERBOSE | re.DOTALL,
)

# SQLite stores a declaration with this start, whichever way it was written.
_OWNERS = """
    SELECT sql FROM "{}".sqlite_master
    WHERE type = 'table' AND sql LIKE 'CREATE VIRTUAL TABLE %'
      AND ? COLLATE NOCASE IN (name, name || '_state', name || '_log', name || '_chunks')"""

_Hook = Callable[[Any, object, str, bool, Any], bool]


class _Connection(Protocol):
    """What is needed of SQLAlchemy's Connection."""

    def exec_driver_sql(self, statement: str, parameters: Any, /) -> Any: ...


def _module_of(declaration: str) -> str:
    """The last word of CREATE VIRTUAL TABLE name USING module."""
    words: list[str] = [word for word in _TOKEN.findall(declaration) if word]
    return words[5].strip("\"'`[]").lower()


def _is_ours(connection: _Connection, schema: str, table: str) -> bool:
    # A model may name a schema that is not attached.
    attached = "SELECT 1 FROM pragma_database_list WHERE name = ? COLLATE NOCASE"
    if not connection.exec_driver_sql(attached, (schema,)).fetchall():
        return False
    owners = connection.exec_driver_sql(_OWNERS.format(schema.replace('"', '""')), (table,))
    return any(_module_of(sql) in ("seq", "seq_sets") for (sql,) in owners.fetchall())


def alembic_include_object(connection: _Connection) -> _Hook:
    """Makes Alembic's `include_object` hook for a SQLAlchemy connection.

    The hook hides the database's seq and seq_sets tables, and their shadow tables. It reads the
    schema only when Alembic calls it, so making it begins no transaction.
    """
    if not hasattr(connection, "exec_driver_sql"):
        kind = type(connection)
        raise TypeError(
            "alembic_include_object() needs a Connection of SQLAlchemy 1.4 or later, "
            f"not {kind.__module__}.{kind.__name__}"
        )

    def include_object(item: Any, name: object, type_: str, reflected: bool, other: Any) -> bool:
        return type_ != "table" or not _is_ours(connection, item.schema or "main", item.name)

    return include_object
