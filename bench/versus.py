"""Usage: versus.py [--files] FOLDER OTHER.so [PATTERN]

Times ./seq.so beside another build of the extension. Each queries a database that it has written.

FOLDER is where `make bench` has left the flights and gcide, and PATTERN picks cases by their names.
Some cases also run on two threads. With --files, FOLDER has any CSV files, and PATTERN picks among
those. The queries are then chosen from the data, and each one's times go to stderr.
"""

import json
import random
import re
import sqlite3
import sys
import tempfile
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from timing import (
    THIS_BUILD,
    Case,
    Parameters,
    connect,
    csv_files,
    load,
    measure,
    print_heading,
    print_row,
    race,
    read_csv,
    table_row,
    vacuumed_kb,
)

QUERIES = 1_000_000
COLUMNS = "ts, delay, distance, origin TEXT, destination TEXT"

PROBES = 1000
MOST_COLUMNS = 4
MOST_GROUPS = 10_000
LOAD_BUDGET_SECONDS = 4
QUERY_BUDGET_SECONDS = 0.5
KINDS = (
    "equality",
    "range",
    "filtered rows",
    "GROUP BY",
    "summary",
    "ORDER BY",
    "by rowid",
    "scan",
    "rank",
    "select",
)

# ---- The flights and gcide ----


def summary(name: str, columns: str, arguments: str) -> Iterator[Case]:
    sql = f"SELECT {columns} FROM seq_summary('f', {arguments})"
    yield Case(f"summary: {name}, first run", sql, is_first=True, has_threads=True)
    yield Case(f"summary: {name}, repeated", sql, has_threads=True)


def cases() -> Iterator[Case]:
    new = f"CREATE VIRTUAL TABLE g USING seq({COLUMNS})"
    change = "DELETE FROM f WHERE rowid % 100000 = 7"
    yield Case("load: CSV", "SELECT seq_import('g', :csv) ->> 'rows'", "", True, True)
    copy = "INSERT INTO g SELECT * FROM f WHERE rowid <= 1000000"
    yield Case("load: INSERT ... SELECT", copy, new, True, True)
    yield Case("fold: five columns", "SELECT 1 | seq_optimize('f') & 0", change, True, True)
    for function, arguments in (
        ("access", ":positions"),
        ("rank", ":words, :positions"),
        ("select", ":words, :ranks"),
    ):
        sql = f"SELECT seq_{function}_many('text.word', {arguments})"
        yield Case(f"many: {function}", sql, has_threads=True)
    yield from summary("counts by one", "key, count", "'origin'")
    yield from summary("average by one", "key, avg", "'origin', 'delay'")
    yield from summary("counts by two", "sum(count), count(*)", "'origin, destination'")
    late = """'{"delay": {">": 15}, "distance": {"<": 900}}'"""
    yield from summary("by day, filtered", "key, avg", f"'ts / 86400', 'delay', {late}")
    yield from summary("one value", "key, avg", """'destination', 'delay', '{"origin": "SFO"}'""")
    yield from summary("uniques", "key, uniques", "'origin', 'destination'")
    steps = """'[{"origin": "ORD"}, {"origin": "ATL"}, {"origin": "SFO"}]'"""
    funnel = f"SELECT sum(level) FROM seq_funnel('f', 'distance', {steps}, 'ts', 3600)"
    yield Case("events: funnel, first run", funnel, is_first=True)
    yield Case("events: funnel, repeated", funnel)
    yield Case("events: follows", "SELECT count(*) FROM seq_follows('f.origin', 'f.distance')")
    yield from (Case(f"sql: {name}", sql) for name, sql in plain_queries().items())
    for name in ("sum of a column", "rows of a value", "two filters"):
        yield Case(f"sql: {name}, first run", plain_queries()[name], is_first=True)
    for query in ("all", "any", "phrase"):
        found = f"seq_match('text.word', 'text.doc', :{query})"
        yield Case(f"search: {query}", f"SELECT doc FROM {found} ORDER BY score DESC LIMIT 10")
    yield Case("search: postings", "SELECT sum(pos) FROM seq_postings('text.word', :word)")


def plain_queries() -> dict[str, str]:
    each = "FROM seq_unpack(substr(:positions, 1, 160000), 'i64') AS p"
    return {
        "rank": f"SELECT sum(seq_rank('text.word', p.value % 999, p.value)) {each}",
        "rowid join": f"SELECT sum(word) {each} CROSS JOIN text ON text.rowid = p.value",
        "value join": f"SELECT count(*) {each} CROSS JOIN text ON word = 20000 + p.value % 99999",
        "one row": "SELECT * FROM f WHERE rowid = 1234567",
        "count(*)": "SELECT count(*) FROM f",
        "sum of a column": "SELECT sum(delay) FROM f",
        "sum of many values": "SELECT sum(word) FROM text",
        "text column": "SELECT max(origin || destination) FROM f WHERE rowid < 500000",
        "rows of a value": "SELECT sum(delay), max(destination) FROM f WHERE origin = 'SFO'",
        "rows of a rare value": "SELECT * FROM f WHERE origin = 'DLG'",
        "two filters": "SELECT avg(delay) FROM f WHERE origin = 'ORD' AND distance > 1500",
        "an hour": "SELECT avg(delay) FROM f WHERE ts BETWEEN 985000000 AND 985003600",
        "latest rows": "SELECT * FROM f WHERE origin = 'BOS' ORDER BY rowid DESC LIMIT 20",
        "top ten": "SELECT delay, origin FROM f ORDER BY delay DESC LIMIT 10",
        "sorted rows": "SELECT sum(ts) FROM (SELECT ts FROM f ORDER BY distance LIMIT 300000)",
        "GROUP BY": "SELECT origin, avg(delay) FROM f WHERE rowid < 500000 GROUP BY origin",
        "DISTINCT": "SELECT DISTINCT origin FROM f ORDER BY 1",
        "seq_each": "SELECT sum(value) FROM seq_each('f.distance', 1, 1000000)",
    }


def fill(path: Path, extension: str, csv: bytes, words: "array[int]", corpora: Path) -> list[float]:
    """Makes the tables, and returns the kB that each adds to the file."""
    sizes = array("I", (corpora / "gcide.docs").read_bytes())
    docs = (doc for doc, size in enumerate(sizes) for _ in range(size))
    with closing(connect(path, extension)) as db:
        db.execute("SELECT seq_import('f', ?)", (csv,)).fetchall()
        db.execute("SELECT seq_optimize('f')").fetchall()
        flights = vacuumed_kb(path)
        db.executescript("CREATE VIRTUAL TABLE text USING seq(word, doc); BEGIN")
        db.executemany("INSERT INTO text VALUES (?, ?)", zip(words, docs, strict=True))
        db.execute("COMMIT")
        db.execute("SELECT seq_optimize('text')").fetchall()
    return [flights, vacuumed_kb(path) - flights]


def corpus_parameters(csv: bytes, words: "array[int]") -> Parameters:
    choice = random.Random(1)
    top = [word for word, _ in Counter(words).most_common(500)]
    return {
        "csv": csv,
        "all": f"{top[20]} {top[200]}",
        "any": f"{top[30]} OR {top[300]} OR {top[499]}",
        "phrase": f'"{top[4]} {top[3]}"',
        "word": top[40],
        "positions": array("q", choice.choices(range(1, len(words)), k=QUERIES)).tobytes(),
        "words": array("q", choice.choices(words, k=QUERIES)).tobytes(),
        "ranks": array("q", choice.choices(range(1, 20), k=QUERIES)).tobytes(),
    }


def compare_on_corpora(corpora: Path, builds: dict[Path, str], pattern: str) -> None:
    csv = (corpora / "flights-unix.csv").read_bytes()
    words = array("I", (corpora / "gcide.u32").read_bytes())
    sizes = [fill(*build, csv, words, corpora) for build in builds.items()]
    print_heading("Table", "other, kB", "this, kB", "ratio")
    for name, theirs, ours in zip(("flights", "gcide"), *sizes, strict=True):
        print_row(name, f"{theirs:,.0f}", f"{ours:,.0f}", theirs / ours)

    parameters = corpus_parameters(csv, words)
    sides = [partial(connect, *build) for build in builds.items()]
    sides.append(partial(sides[-1], threads=2))
    print_heading("Case", "other, ms", "this, ms", "ratio", "two threads")
    ratios = []
    for case in cases():
        if re.search(pattern, case.name):
            theirs, ours, *more = measure(case, sides[: 3 if case.has_threads else 2], parameters)
            ratios.append(theirs / ours)
            print_row(
                case.name, theirs * 1e3, ours * 1e3, ratios[-1], ours / more[0] if more else ""
            )
    print_row("geometric mean", "", "", geometric_mean(ratios) if ratios else "", "")


# ---- Any CSV files ----


def quoted(text: str, mark: str = '"') -> str:
    return mark + text.replace(mark, mark * 2) + mark


def add_probes(db: sqlite3.Connection) -> None:
    """Copies random rows of t to the plain table `probes`, with their rowids as `probed`."""
    [(count,)] = db.execute("SELECT count(*) FROM t")
    rowids = random.Random(1).choices(range(1, count + 1), k=PROBES)
    db.execute("CREATE TABLE probes AS SELECT rowid AS probed, * FROM t LIMIT 0")
    db.execute(
        """INSERT INTO probes SELECT t.rowid, t.*
           FROM json_each(?) AS chosen CROSS JOIN t ON t.rowid = chosen.value""",
        (json.dumps(rowids),),
    )


def everyday_queries(db: sqlite3.Connection) -> Iterator[tuple[str, Case, Parameters]]:
    """Each kind of query, on columns that range from the fewest distinct values to the most."""
    types = dict(db.execute("SELECT name, type FROM pragma_table_info('t')"))
    whole_rows = ", ".join(f"max(t.{quoted(name)})" for name in types)
    numbers = [name for name in types if types[name] in ("INTEGER", "REAL")]
    amount = (numbers or list(types))[-1]
    by_rowid = f"SELECT {whole_rows} FROM probes CROSS JOIN t ON t.rowid = probed"
    yield "by rowid", Case("by rowid", by_rowid), {}

    uniques = "SELECT uniques FROM seq_summary('t', NULL, ?)"
    counts = sorted((db.execute(uniques, (name,)).fetchone()[0], name) for name in types)
    counts = [each for each in counts if each[0] > 1] or counts
    places = {step * (len(counts) - 1) // (MOST_COLUMNS - 1) for step in range(MOST_COLUMNS)}
    for count, name in (counts[place] for place in sorted(places)):
        column = quoted(name)
        probes = f"SELECT probed, {column} AS value FROM probes WHERE {column} NOT NULL"
        values = [value for _, value in db.execute(f"{probes} ORDER BY 2")]
        if not values:
            continue
        low, value, high = (values[len(values) * share // 100] for share in (45, 50, 55))
        source = quoted(f"t.{column}", "'")
        queries = {
            "equality": f"""SELECT (SELECT count(*) FROM t WHERE t.{column} = p.value)
                            FROM ({probes} LIMIT 5) AS p""",
            "range": f"SELECT count(*) FROM t WHERE {column} BETWEEN :low AND :high",
            "filtered rows": f"""SELECT {whole_rows}
                                 FROM (SELECT * FROM t WHERE {column} = :value LIMIT 1000) AS t""",
            "ORDER BY": f"SELECT * FROM t ORDER BY {column} DESC LIMIT 20",
            "scan": f"SELECT count({column}), max({column}) FROM t",
            "rank": f"SELECT sum(seq_rank({source}, value, probed)) FROM ({probes})",
            "select": f"SELECT sum(seq_select({source}, value, 1 + probed % 3)) FROM ({probes})",
        }
        if count <= MOST_GROUPS:
            queries["GROUP BY"] = (
                f"SELECT {column}, count(*), max({quoted(amount)}) FROM t GROUP BY 1"
            )
            queries["summary"] = "SELECT key, count, max FROM seq_summary('t', :key, :amount)"
        parameters = {"low": low, "value": value, "high": high, "key": column, "amount": amount}
        for kind, sql in queries.items():
            yield kind, Case(f"{kind} of {name}", sql), parameters


def compare_on_file(name: str, csv: bytes, builds: dict[Path, str]) -> dict[str, float]:
    """The ratios of size, of loading, of each kind of query, and of all the kinds together."""
    loads = [partial(load, path, csv, extension) for path, extension in builds.items()]
    seconds = race(f"loading {name}", loads, 0, LOAD_BUDGET_SECONDS)
    sizes = [vacuumed_kb(path) for path in builds]
    print_row(name, *(f"{size:,.0f}" for size in sizes), *(each * 1e3 for each in seconds))

    sides = [partial(connect, *build) for build in builds.items()]
    for side in sides:
        with closing(side()) as db:
            add_probes(db)
    with closing(sides[0]()) as db:
        queries = list(everyday_queries(db))
    ratios = defaultdict(list)
    for kind, case, parameters in queries:
        theirs, ours = measure(case, sides, parameters, QUERY_BUDGET_SECONDS)
        ratios[kind].append(theirs / ours)
        print(
            table_row([name, case.name, theirs * 1e3, ours * 1e3, theirs / ours]), file=sys.stderr
        )
    means = {kind: geometric_mean(each) for kind, each in ratios.items()}
    return {
        "size": sizes[0] / sizes[1],
        "loading": seconds[0] / seconds[1],
        **means,
        "all queries": geometric_mean(means.values()),
    }


def compare_on_files(folder: Path, builds: dict[Path, str], pattern: str) -> None:
    print_heading("File", "other, kB", "this, kB", "other's load, ms", "this load, ms")
    files = {
        name: compare_on_file(name, read_csv(path), builds)
        for name, path in csv_files(str(folder)).items()
        if re.search(pattern, name)
    }
    print_heading("other / this", *files, "geometric mean")
    for kind in ("size", "loading", *KINDS, "all queries"):
        if known := [ratios[kind] for ratios in files.values() if kind in ratios]:
            print_row(kind, *(each.get(kind, "") for each in files.values()), geometric_mean(known))


def main() -> None:
    arguments = [word for word in sys.argv[1:] if word != "--files"]
    if len(arguments) not in (2, 3):
        sys.exit(__doc__)
    folder, other, pattern = [*arguments, ""][:3]
    compare = compare_on_files if "--files" in sys.argv else compare_on_corpora
    with tempfile.TemporaryDirectory() as scratch:
        builds = {Path(scratch, "other.db"): other, Path(scratch, "this.db"): THIS_BUILD}
        compare(Path(folder), builds, pattern)


if __name__ == "__main__":
    main()
