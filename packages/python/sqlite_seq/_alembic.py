"""Keeps Alembic's autogenerate away from seq tables. It imports neither Alembic nor SQLAlchemy."""

from collections.abc import Callable
from typing import Any

from ._schema import AlchemyConnection, folded, our_tables

_Hook = Callable[[Any, object, str, bool, Any], bool]


def alembic_include_object(connection: AlchemyConnection) -> _Hook:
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
        if type_ != "table":
            return True
        tables, shadows = our_tables(connection, item.schema or "main")
        return folded(item.name) not in tables | shadows

    return include_object
