#!/usr/bin/env python3
"""Writes a pyramid of quantized-mesh terrain, and times a small and a large one from file to PNG.

    tools/benchmark/quantized_mesh.py time target/release/linework
    tools/benchmark/quantized_mesh.py write FOLDER
"""

import json
import math
import os
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

DEEPEST = 13
# The column and the row of the middle tile at the deepest level, which lies in the Alps.
MIDDLE = (8576, 6208)
CELLS = 48
MAX_CODE = 32767
RUNS = 3


def height_m(x: float, y: float) -> float:
    """Returns ridged hills, at a place that is given in widths of the deepest tile."""
    ridges = (1 - abs(math.sin(0.55 * 1.9**k * (x * math.cos(2.4 * k) + y * math.sin(2.4 * k)) + math.sin(0.7 * 1.9**k * (x - y)))) for k in range(6))
    return 300 + sum(900 * 0.45**k * ridge for k, ridge in enumerate(ridges))


def encoded(level: int, column: int, row: int) -> bytes:
    cells = ((x, y) for y in range(CELLS) for x in range(CELLS))
    numbers: dict[tuple[int, int], int] = {}
    codes = []
    for corner in (corner for x, y in cells for corner in ((x, y), (x + 1, y), (x + 1, y + 1), (x, y), (x + 1, y + 1), (x, y + 1))):
        codes.append(len(numbers) - numbers.get(corner, len(numbers)))
        numbers.setdefault(corner, len(numbers))
    width = 2 ** (DEEPEST - level)
    heights = [height_m((column + x / CELLS) * width - MIDDLE[0], (row + y / CELLS) * width - MIDDLE[1]) for x, y in numbers]
    low, high = min(heights), max(heights)
    data = struct.pack("<3d2f7dI", 0, 0, 0, low, high, *[0] * 7, len(numbers))
    for fractions in ([x / CELLS for x, _ in numbers], [y / CELLS for _, y in numbers], [(own - low) / (high - low) for own in heights]):
        values = [round(fraction * MAX_CODE) for fraction in fractions]
        data += struct.pack(f"<{len(values)}H", *(((b - a) << 1) ^ ((b - a) >> 31) for a, b in zip([0, *values], values)))
    data += struct.pack(f"<I{len(codes)}H", len(codes) // 3, *codes)
    for axis, side in ((0, 0), (1, 0), (0, CELLS), (1, CELLS)):
        edge = [number for corner, number in numbers.items() if corner[axis] == side]
        data += struct.pack(f"<I{len(edge)}H", len(edge), *edge)
    return data


def write(folder: Path, side: int) -> int:
    """Writes `side` by `side` of the deepest tiles, and their ancestors. Those far from the middle repeat one tile."""
    available, count = [], 0
    folder.mkdir(parents=True)
    (far_tile := folder / "far").write_bytes(encoded(DEEPEST, *MIDDLE))
    for level in range(DEEPEST + 1):
        shift = DEEPEST - level
        columns, rows = (range((middle - side // 2) >> shift, ((middle + side // 2 - 1) >> shift) + 1) for middle in MIDDLE)
        available.append([{"startX": columns[0], "endX": columns[-1], "startY": rows[0], "endY": rows[-1]}])
        for column in columns:
            (folder / f"{level}/{column}").mkdir(parents=True)
            for row in rows:
                path, count = folder / f"{level}/{column}/{row}.terrain", count + 1
                if max(abs(column - (MIDDLE[0] >> shift)), abs(row - (MIDDLE[1] >> shift))) > 4:
                    os.link(far_tile, path)
                else:
                    path.write_bytes(encoded(level, column, row))
    layer = {"tilejson": "2.1.0", "format": "quantized-mesh-1.0", "tiles": ["{z}/{x}/{y}.terrain"], "available": available}
    (folder / "layer.json").write_text(json.dumps(layer))
    return count


def measure(program: str, folder: Path) -> tuple[float, float]:
    """Returns the seconds and the peak megabytes of one first view."""
    started = time.perf_counter()
    process = subprocess.Popen([program, "render", folder, "-o", folder / "view.png"], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{program} failed on {folder}")
    return time.perf_counter() - started, usage.ru_maxrss / 1000


def main(command: str, argument: str) -> None:
    if command == "write":
        write(Path(argument), 8)
        return
    with tempfile.TemporaryDirectory() as scratch:
        for side in (4, 128):
            count = write(folder := Path(scratch, str(side)), side)
            measure(argument, folder)
            seconds, megabytes = zip(*(measure(argument, folder) for _ in range(RUNS)))
            print(f"{count} tiles: {statistics.median(seconds):.2f} ({min(seconds):.2f}–{max(seconds):.2f}) s,",
                  f"{statistics.median(megabytes):.0f} ({min(megabytes):.0f}–{max(megabytes):.0f}) MB")


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in ("time", "write"):
        sys.exit(__doc__)
    main(*sys.argv[1:])
