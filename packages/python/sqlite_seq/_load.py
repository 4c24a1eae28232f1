"""Finds the extension, and loads it."""

import sqlite3
import sys
from pathlib import Path


def loadable_path() -> str:
    """The extension's file, for a driver that loads extensions in another way."""
    suffix = {"darwin": ".dylib", "win32": ".dll"}.get(sys.platform, ".so")
    return str(Path(__file__).resolve().with_name("seq" + suffix))


def load(connection: sqlite3.Connection) -> None:
    """Loads sqlite-seq into a connection. Whether it may load other extensions stays as it was."""
    if not hasattr(connection, "execute"):
        raise TypeError(f"load() needs a sqlite3.Connection, not {type(connection).__name__}")
    if not hasattr(connection, "load_extension"):
        raise sqlite3.NotSupportedError(
            "this Python's sqlite3 module cannot load extensions: use one that was configured "
            "with --enable-loadable-sqlite-extensions, such as Debian's python3"
        )
    try:
        connection.load_extension(loadable_path())
        return
    except sqlite3.OperationalError as error:
        if str(error) != "not authorized":
            raise
    connection.enable_load_extension(True)
    try:
        connection.load_extension(loadable_path())
    finally:
        connection.enable_load_extension(False)
