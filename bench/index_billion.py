#!/usr/bin/python3
"""Indexes a billion tokens with sqlite_seq.index_tokens, and reports the memory, time and size.

usage: index_billion.py CORPUS_STEM      (where the Python package can be imported)

The tokens are the corpus's ids modulo 50,256, with 50,256 after each document, over and over. It
needs 4 GB in the current folder, and removes its files.
"""

import resource
import sqlite3
import sys
import tempfile
import time
from array import array
from pathlib import Path

import sqlite_seq

TOKENS = 10**9
SEPARATOR = 50256
ASKED = 1000  # tokens, from the middle of a document


def write_tokens(stem: str, path: Path) -> None:
    tile = array("H")
    with open(f"{stem}.u32", "rb") as ids:
        for size in array("I", Path(f"{stem}.docs").read_bytes()):
            tile.extend(token % SEPARATOR for token in array("I", ids.read(4 * size)))
            tile.append(SEPARATOR)
    with path.open("wb") as file:
        for done in range(0, TOKENS, len(tile)):
            file.write(memoryview(tile)[: TOKENS - done])


def time_queries(corpus: sqlite_seq.Corpus, path: Path) -> None:
    with path.open("rb") as file:
        for start in range(TOKENS // 4, TOKENS, TOKENS // 4):
            file.seek(2 * start)
            text = array("H", file.read(2 * ASKED))
            times = [time.process_time()]
            count = corpus.count(text[:8])
            times.append(time.process_time())
            length, _ = corpus.predict(text[:8])
            times.append(time.process_time())
            covered = sum(end - first for first, end in corpus.spans(text))
            times.append(time.process_time())
            if count == 0 or length != 8 or covered != ASKED - text.count(SEPARATOR):
                sys.exit(f"the tokens at {start} were not found")
            taken = [round(1000 * (times[i + 1] - times[i])) for i in range(3)]
            print(f"count, predict and spans of {ASKED} tokens at {start}: {taken} ms")


def main(stem: str) -> None:
    with tempfile.TemporaryDirectory(dir=".") as folder:
        tokens, database = Path(folder, "tokens.u16"), Path(folder, "tokens.db")
        write_tokens(stem, tokens)
        db = sqlite3.connect(database)
        sqlite_seq.load(db)
        start = time.process_time()
        corpus = sqlite_seq.index_tokens(db, "t", tokens, raw_type="u16", separator=SEPARATOR)
        print(f"CPU time: {time.process_time() - start:.0f} s")
        print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10} MiB")
        print(f"size: {database.stat().st_size:,} bytes")
        print(f"shards: {db.execute('SELECT count(*) FROM t').fetchone()[0]}")
        time_queries(corpus, tokens)


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
