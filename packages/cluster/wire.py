"""As much of dqlite's wire protocol as it takes to form a cluster and to run SQL on it.

A message is a header (its size in words of 8 bytes, and its type) and a body. Numbers are
little-endian, and text and blobs are padded to a whole word.
"""

from __future__ import annotations

import enum
import socket
import struct
from collections.abc import Sequence

Value = int | float | str | bytes | None

WORD = 8
PROTOCOL_VERSION = 1
HEADER = struct.Struct("<IB3x")
FAILURE = 0  # the type of that response
MORE_ROWS = b"\xee" * WORD  # ends each response to a query but the last
VOTER = 0


class Request(enum.IntEnum):
    LEADER = 0
    OPEN = 3
    EXECUTE = 8
    QUERY = 9
    ADD = 12
    ASSIGN = 13
    DUMP = 15
    CLUSTER = 16
    TRANSFER = 17


class Type(enum.IntEnum):
    INTEGER = 1
    REAL = 2
    TEXT = 3
    BLOB = 4
    NULL = 5
    UNIX_TIME = 9
    DATE = 10
    BOOLEAN = 11


class Refusal(Exception):
    """A node's error, with SQLite's extended result code."""

    def __init__(self, code: int, message: str) -> None:
        super().__init__(message)
        self.code = code


def padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % WORD)


def encode(value: Value) -> tuple[Type, bytes]:
    if value is None:
        return Type.NULL, bytes(WORD)
    if isinstance(value, int):
        return Type.INTEGER, struct.pack("<q", value)
    if isinstance(value, float):
        return Type.REAL, struct.pack("<d", value)
    if isinstance(value, bytes):
        return Type.BLOB, struct.pack("<Q", len(value)) + padded(value)
    if "\0" in value:
        raise ValueError("dqlite's text cannot hold a NUL")
    return Type.TEXT, padded(value.encode() + b"\0")


def encode_parameters(values: Sequence[Value]) -> bytes:
    if not values:
        return b""
    types, bodies = zip(*map(encode, values), strict=True)
    return padded(bytes([len(values), *types])) + b"".join(bodies)


class Body:
    """A response, read from the front."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.at = 0

    def take(self, size: int) -> bytes:
        start = self.at
        self.at += size + -size % WORD
        return self.data[start : start + size]

    def integer(self) -> int:
        return int.from_bytes(self.take(WORD), "little", signed=True)

    def text(self) -> str:
        return self.take(self.data.index(0, self.at) + 1 - self.at)[:-1].decode()

    def blob(self) -> bytes:
        return self.take(self.integer())

    def value(self, kind: Type) -> Value:
        if kind in (Type.TEXT, Type.DATE):
            return self.text()
        if kind == Type.BLOB:
            return self.blob()
        if kind == Type.REAL:
            return float(struct.unpack("<d", self.take(WORD))[0])
        number = self.integer()
        return None if kind == Type.NULL else number

    def failure(self) -> Refusal:
        """A code and a message. If a query fails midway, dqlite 1.11 leaves its rows in front."""
        self.at = len(self.data) - 2 * WORD
        while self.at > 0 and 0 not in self.data[self.at : self.at + WORD]:
            self.at -= WORD
        return Refusal(self.integer(), self.text())

    def row(self, width: int) -> tuple[Value, ...]:
        types = self.take((width + 1) // 2)  # four bits each
        return tuple(self.value(Type(types[i // 2] >> i % 2 * 4 & 15)) for i in range(width))


class Connection:
    """To one node. Only the leader runs SQL, or changes the cluster."""

    def __init__(self, address: str, timeout: float = 60) -> None:
        host, _, port = address.rpartition(":")
        self.socket = socket.create_connection((host, int(port)), timeout)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.stream = self.socket.makefile("rb")
        self.socket.sendall(struct.pack("<Q", PROTOCOL_VERSION))

    def __enter__(self) -> Connection:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.stream.close()
        self.socket.close()

    def send(self, request: Request, *fields: Value, parameters: Sequence[Value] = ()) -> None:
        body = b"".join(encode(field)[1] for field in fields) + encode_parameters(parameters)
        self.socket.sendall(HEADER.pack(len(body) // WORD, request) + body)

    def read(self, size: int) -> bytes:
        data = self.stream.read(size)
        if len(data) < size:
            raise ConnectionError("the node closed the connection")
        return data

    def receive(self) -> Body:
        words, kind = HEADER.unpack(self.read(HEADER.size))
        body = Body(self.read(words * WORD))
        if kind == FAILURE:
            raise body.failure()
        return body

    def ask(self, request: Request, *fields: Value, parameters: Sequence[Value] = ()) -> Body:
        self.send(request, *fields, parameters=parameters)
        return self.receive()

    def leader(self) -> int:
        """The leader's id as this node knows it, or 0."""
        return self.ask(Request.LEADER, 0).integer()

    def roles(self) -> dict[int, int]:
        """Each member's role, by its id."""
        body = self.ask(Request.CLUSTER, 1)
        members = [(body.integer(), body.text(), body.integer()) for _ in range(body.integer())]
        return {node: role for node, _, role in members}

    def open(self, database: str) -> Connection:
        self.ask(Request.OPEN, database, 0, "")
        return self

    def execute(self, sql: str, *parameters: Value) -> None:
        """Runs statements that give no rows. It returns once a majority has what they commit."""
        self.ask(Request.EXECUTE, 0, sql, parameters=parameters)

    def query(self, sql: str, *parameters: Value) -> list[tuple[Value, ...]]:
        """Runs a statement that reads."""
        self.send(Request.QUERY, 0, sql, parameters=parameters)
        rows = []
        while True:
            body = self.receive()
            names = [body.text() for _ in range(body.integer())]
            while body.at < len(body.data) - WORD:
                rows.append(body.row(len(names)))
            if body.take(WORD) != MORE_ROWS:
                return rows

    def dump(self, database: str) -> dict[str, bytes]:
        """This node's copy of a database and of its WAL, by file name."""
        body = self.ask(Request.DUMP, database)
        return {body.text(): body.blob() for _ in range(body.integer())}
