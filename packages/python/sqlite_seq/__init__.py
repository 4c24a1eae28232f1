"""Loads sqlite-seq, a SQLite extension whose compressed columns are their own index."""

from ._alembic import alembic_include_object
from ._arrow import import_arrow, to_arrow
from ._connection import Connection, connect
from ._corpus import Corpus, index_tokens
from ._import import import_csv
from ._load import load, loadable_path
from ._many import NO_ANSWER, access_many, rank_many, select_many

__all__ = [
    "NO_ANSWER",
    "Connection",
    "Corpus",
    "access_many",
    "alembic_include_object",
    "connect",
    "import_arrow",
    "import_csv",
    "index_tokens",
    "load",
    "loadable_path",
    "rank_many",
    "select_many",
    "to_arrow",
]
