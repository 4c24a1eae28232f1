"""Finds our tables through a connection of SQLAlchemy, which it does not import."""

import re
import string
from typing import Any, Protocol

_TOKEN = re.compile(
    r"""--[^\n]* | /\*.*?\*/                    # comments, which have no group
      | ( (?:"[^"]*")+ | (?:'[^']*')+ | (?:`[^`]*`)+ | \[[^]]*] | [\w$\x80-\U0010ffff]+ )""",
    re.VERBOSE | re.DOTALL,
)

_STORE = ("_state", "_log", "_chunks")
_SHADOWS = {"seq": _STORE, "seq_sets": _STORE, "seq_view": ("_columns",)}
_TO_LOWER = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)

_SCHEMA = "SELECT 1 FROM pragma_database_list WHERE name = ? COLLATE NOCASE"
# SQLite stores a declaration with this start, whichever way it was written.
VIRTUAL_TABLES = """SELECT name, sql FROM "{}".sqlite_master
                     WHERE type = 'table' AND sql LIKE 'CREATE VIRTUAL TABLE %'"""


class AlchemyConnection(Protocol):
    """What is needed of SQLAlchemy's Connection."""

    def exec_driver_sql(self, statement: str, parameters: Any, /) -> Any: ...


def folded(name: str) -> str:
    """SQLite ignores the case of ASCII letters alone."""
    return name.translate(_TO_LOWER)


def module_of(declaration: str) -> str:
    """The last word of CREATE VIRTUAL TABLE name USING module."""
    words: list[str] = [word for word in _TOKEN.findall(declaration) if word]
    return words[5].strip("\"'`[]").lower()


def our_tables(connection: AlchemyConnection, schema: str) -> tuple[set[str], set[str]]:
    """The folded names of the extension's tables, and those of their shadow tables."""
    tables: set[str] = set()
    shadows: set[str] = set()
    # A model may name a schema that is not attached.
    if connection.exec_driver_sql(_SCHEMA, (schema,)).fetchall():
        query = VIRTUAL_TABLES.format(schema.replace('"', '""'))
        for name, declaration in connection.exec_driver_sql(query, ()).fetchall():
            if suffixes := _SHADOWS.get(module_of(declaration)):
                tables.add(folded(name))
                shadows.update(folded(name) + suffix for suffix in suffixes)
    return tables, shadows
