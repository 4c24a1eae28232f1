#!/usr/bin/env python3
"""Runs a dqlite cluster that has sqlite-seq on this machine's loopback, until it is interrupted."""

from __future__ import annotations

import argparse
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from wire import VOTER, Connection, Refusal, Request

T = TypeVar("T")

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 9001
LAST_PORT = 65535
PATIENCE = 60  # seconds, for an election or for a node to catch up


class ClusterError(Exception):
    pass


def persist(what: str, attempt: Callable[[], T | None]) -> T:
    """Tries until there is a result. Any request can fail while the leader changes."""
    deadline = time.monotonic() + PATIENCE
    cause = ""
    while time.monotonic() < deadline:
        try:
            if result := attempt():
                return result
        except (OSError, Refusal) as error:
            cause = f": {error}"
        time.sleep(0.05)
    raise ClusterError(f"gave up waiting for {what}{cause}")


class Cluster:
    """Node N keeps its data in FOLDER/N, and listens on the Nth port from `port`."""

    def __init__(self, program: Path, folder: Path, port: int, options: Sequence[str] = ()) -> None:
        self.command = [str(program.absolute()), *options]
        self.folder = folder.absolute()
        self.port = port
        self.running: dict[int, subprocess.Popen[bytes]] = {}

    def __enter__(self) -> Cluster:
        return self

    def __exit__(self, *_: object) -> None:
        for node in list(self.running):
            self.stop(node)

    def address(self, node: int) -> str:
        return f"{LOOPBACK}:{self.port + node - 1}"

    def start(self, node: int, *options: str) -> None:
        """Returns once the node listens, so that whatever answers at its address is ours."""
        operands = [str(node), self.address(node), str(self.folder / str(node))]
        command = [*self.command, *options, *operands]
        process = self.running[node] = subprocess.Popen(command, stdout=subprocess.PIPE)
        assert process.stdout
        with process.stdout:
            if not process.stdout.readline():
                self.running.pop(node).wait()
                raise ClusterError(f"node {node} did not start")

    def stop(self, node: int, how: signal.Signals = signal.SIGTERM) -> int:
        """Returns the node's exit status."""
        process = self.running.pop(node)
        process.send_signal(how)
        process.send_signal(signal.SIGCONT)  # it may have been suspended
        try:
            return process.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            process.kill()
            return process.wait()

    def require_alive(self) -> None:
        for node, process in self.running.items():
            if process.poll() is not None:
                raise ClusterError(f"node {node} ended with status {process.returncode}")

    def leader(self) -> int:
        def find() -> int | None:
            self.require_alive()
            for node in self.running:
                with Connection(self.address(node)) as asked:
                    if asked.leader() == node:
                        return node
            return None

        return persist("a leader", find)

    def connect(self) -> Connection:
        """To the leader."""
        return Connection(self.address(self.leader()))

    def admit(self, node: int) -> None:
        """Makes a running node a voter, unless it is one. It catches up first."""

        def promote() -> bool:
            with self.connect() as leader:
                role = leader.roles().get(node)
                if role is None:
                    leader.ask(Request.ADD, node, self.address(node))
                if role != VOTER:
                    leader.ask(Request.ASSIGN, node, VOTER)
            return True

        persist(f"node {node} to join", promote)

    def form(self, size: int) -> None:
        """Starts that many nodes, new or not, as one cluster."""
        for node in range(1, size + 1):
            self.start(node)
        for node in self.running:
            self.admit(node)


def settle_port(folder: Path, asked: int | None, size: int) -> int:
    """Members know each other by address, so a cluster keeps the ports that it began with."""
    note = folder / "port"
    port = int(note.read_text()) if note.exists() else DEFAULT_PORT if asked is None else asked
    if asked not in (None, port):
        raise ClusterError(f"the cluster in {folder} was made with --port {port}")
    if not 0 < port <= LAST_PORT + 1 - size:
        raise ClusterError(f"--port must be from 1 to {LAST_PORT + 1 - size}")
    for each in range(port, port + size):
        socket.create_server((LOOPBACK, each)).close()  # fails if it is in use
    folder.mkdir(parents=True, exist_ok=True)
    if not note.exists():
        note.write_text(f"{port}\n")
    return port


def serve(arguments: argparse.Namespace) -> None:
    folder: Path = arguments.folder
    known = [int(each.name) for each in folder.glob("*") if each.name.isdecimal()]
    size = max(known, default=3) if arguments.nodes is None else arguments.nodes
    if size < max(known, default=1):
        raise ClusterError(f"--nodes must be at least {max(known, default=1)}")
    port = settle_port(folder, arguments.port, size)
    options = [] if arguments.latency is None else ["--latency", arguments.latency]
    with Cluster(arguments.program, folder, port, options) as cluster:
        cluster.form(size)
        for node, process in cluster.running.items():
            print(f"node {node} is process {process.pid}")
        servers = ",".join(map(cluster.address, cluster.running))
        print(f"Ctrl-C stops them. For a shell, run: dqlite -s {servers} demo", flush=True)
        while cluster.running:
            time.sleep(0.5)
            for node in [n for n, process in cluster.running.items() if process.poll() is not None]:
                print(f"node {node} ended with status {cluster.stop(node)}", flush=True)
    raise ClusterError("no node is left")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="seq-node")
    parser.add_argument("folder", type=Path, help="for the data, which the next run takes up")
    parser.add_argument("--nodes", type=int, help="3 at first; more adds to the cluster")
    parser.add_argument("--port", type=int, help=f"the first node's ({DEFAULT_PORT})")
    parser.add_argument("--latency", metavar="MS", help="for seq-node")
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, lambda *_: sys.exit(0))
    try:
        serve(parser.parse_args())
    except (ClusterError, OSError, ValueError) as error:
        sys.exit(f"cluster: {error}")


if __name__ == "__main__":
    main()
