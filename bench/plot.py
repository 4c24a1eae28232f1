#!/usr/bin/env python3
"""Draws the map of space and time that the `layouts` benchmark measured, as SVG.

usage: plot.py map-CORPUS.tsv... > doc/map.svg
"""

import math
import sys
from dataclasses import dataclass
from html import escape
from pathlib import Path

OPERATIONS = ("access", "rank", "select")
WIDTH, HEIGHT = 300, 250  # of a panel, with its margins
LEFT, RIGHT, TOP, BOTTOM = 48, 12, 26, 38
LEGEND = 30
COLOURS = {
    "layout=balanced": "#0072b2",
    "layout=fast": "#e69f00",
    "layout=compact": "#009e73",
    "layout=select": "#d55e00",
    "layout=access": "#cc79a7",
    "SDSL wt_ap": "#000000",
    "SDSL wt_ap, RRR": "#777777",
    "SDSL wt_gmr": "#bbbbbb",
}


@dataclass
class Point:
    name: str
    bits: float
    nanoseconds: list[float]  # for each operation


def read_points(path: Path) -> list[Point]:
    rows = (line.split("\t") for line in path.read_text().splitlines())
    return [
        Point(name, float(bits), [float(time) for time in times])
        for name, bits, *times in rows
        if name in COLOURS
    ]


def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def line(x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<path d="M{x1:.0f} {y1:.0f}L{x2:.0f} {y2:.0f}" stroke="#e0e0e0"/>'


def marker(x: float, y: float, name: str) -> str:
    """Ours are discs, and the peers' squares."""
    fill = f'fill="{COLOURS[name]}"'
    if name.startswith("SDSL"):
        return f'<rect x="{x - 4.5:.1f}" y="{y - 4.5:.1f}" width="9" height="9" {fill}/>'
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="5.5" {fill}/>'


def panel(corpus: str, points: list[Point], operation: int) -> list[str]:
    most_bits = 5 * math.ceil(max(point.bits for point in points) / 5 + 0.1)
    times = [time for point in points for time in point.nanoseconds]
    low, high = math.log10(min(times) / 1.4), math.log10(max(times) * 1.4)

    def x_of(bits: float) -> float:
        return LEFT + (WIDTH - LEFT - RIGHT) * bits / most_bits

    def y_of(time: float) -> float:
        return TOP + (HEIGHT - TOP - BOTTOM) * (high - math.log10(time)) / (high - low)

    middle = (LEFT + WIDTH - RIGHT) / 2
    parts = [text(middle, 16, f"{OPERATIONS[operation]} on {corpus}")]
    for bits in range(0, most_bits + 1, 5):
        parts.append(line(x_of(bits), TOP, x_of(bits), HEIGHT - BOTTOM))
        parts.append(text(x_of(bits), HEIGHT - BOTTOM + 14, str(bits)))
    for time in (100, 300, 1000, 3000, 10000, 30000, 100000):
        if low <= math.log10(time) <= high:
            parts.append(line(LEFT, y_of(time), WIDTH - RIGHT, y_of(time)))
            parts.append(text(LEFT - 4, y_of(time) + 4, f"{time / 1000:g} \u00b5s", "end"))
    parts.append(text(middle, HEIGHT - 8, "bits a symbol"))
    parts += [marker(x_of(p.bits), y_of(p.nanoseconds[operation]), p.name) for p in points]
    return parts


def draw(paths: list[Path]) -> str:
    width, height = WIDTH * len(OPERATIONS), LEGEND + HEIGHT * len(paths)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
        ' font-family="sans-serif" font-size="12">',
        f'<rect width="{width}" height="{height}" fill="white"/>',
    ]
    x = 20.0
    for name in COLOURS:
        parts += [marker(x, 14, name), text(x + 9, 18, name, "start")]
        x += 30 + 6.2 * len(name)
    for row, path in enumerate(paths):
        for column in range(len(OPERATIONS)):
            parts.append(f'<g transform="translate({column * WIDTH} {LEGEND + row * HEIGHT})">')
            parts += panel(path.stem.removeprefix("map-"), read_points(path), column)
            parts.append("</g>")
    return "\n".join([*parts, "</svg>"])


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    print(draw([Path(argument) for argument in sys.argv[1:]]))
