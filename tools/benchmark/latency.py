"""Times the first complete picture of a tileset on a server that delays each request, and prints a Markdown table."""

import argparse
import base64
import json
import statistics
import struct
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory

LEVELS = 6
SIDE_M = 1024.0
DELAY_S = 0.1
RUNS = 3
VIEW = ["--eye=300,30,-300", "--target=330,0,-330", "--size=640x360", "--placement=local"]

Json = dict[str, object]


def square(west_m: float, south_m: float, side_m: float) -> Json:
    corners = [(0, 0), (1, 0), (0, 1), (1, 1)]
    data = b"".join(struct.pack("<3f", x, 0, -y) for x, y in corners)
    return {
        "asset": {"version": "2.0"},
        "buffers": [{"byteLength": 48, "uri": f"data:application/octet-stream;base64,{base64.b64encode(data).decode()}"}],
        "bufferViews": [{"buffer": 0, "byteLength": 48}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3", "min": [0, 0, -1], "max": [1, 0, 0]}
        ],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 5}]}],
        "nodes": [{"mesh": 0, "translation": [west_m, 0, -south_m], "scale": [side_m] * 3}],
        "scenes": [{"nodes": [0]}],
        "scene": 0,
    }


def tileset(root: Json) -> Json:
    return {"asset": {"version": "1.1"}, "geometricError": SIDE_M, "root": root | {"refine": "REPLACE"}}


def add_tile(files: dict[str, Json], level: int, x: int, y: int, is_nested: bool) -> Json:
    """Adds the files of a tile and of those below it. In a nested tileset, each tile has a tileset file of its own."""
    side_m, name = SIDE_M / 2**level, f"{level}-{x}-{y}"
    half_m = side_m / 2
    box = [x * side_m + half_m, y * side_m + half_m, 0, half_m, 0, 0, 0, half_m, 0, 0, 0, 1]
    frame: Json = {"boundingVolume": {"box": box}, "geometricError": side_m / 32 if level + 1 < LEVELS else 0}
    files[f"/{name}.gltf"] = square(x * side_m, y * side_m, side_m)
    tile = frame | {"content": {"uri": f"{name}.gltf"}}
    if level + 1 < LEVELS:
        tile["children"] = [add_tile(files, level + 1, 2 * x + k % 2, 2 * y + k // 2, is_nested) for k in range(4)]
    if not is_nested or level == 0:
        return tile
    files[f"/{name}.json"] = tileset(tile)
    return frame | {"content": {"uri": f"{name}.json"}}


def time_picture(program: str, files: dict[str, Json], delay_s: float) -> tuple[float, int]:
    """Returns the time from the start of the program to its picture, and the number of requests."""
    asked: list[str] = []

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def do_GET(self) -> None:
            asked.append(self.path)
            time.sleep(delay_s)
            body = json.dumps(files[self.path]).encode()
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            """Keeps the requests out of the table."""

    class Server(ThreadingHTTPServer):
        request_queue_size = 64

    with Server(("127.0.0.1", 0), Handler) as server, TemporaryDirectory() as folder:
        threading.Thread(target=server.serve_forever).start()
        url = f"http://127.0.0.1:{server.server_port}/tileset.json"
        started_s = time.perf_counter()
        try:
            command = [program, "render", url, *VIEW, "--cache=none", "--strict", f"--output={Path(folder, 'a.png')}"]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
            return time.perf_counter() - started_s, len(asked)
        finally:
            server.shutdown()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the linework to time")
    program: str = parser.parse_args().program
    print(f"| Tileset | Levels of files | Requests | No delay (s) | {DELAY_S * 1000:.0f} ms delay (s) | Round trips |")
    print("|---|---|---|---|---|---|")
    for name, is_nested in [("One tileset file", False), ("A tileset file for each tile", True)]:
        files: dict[str, Json] = {}
        files["/tileset.json"] = tileset(add_tile(files, 0, 0, 0, is_nested))
        # This run also fills the driver's shader cache.
        _, requests = time_picture(program, files, 0)
        quick, slow = ([time_picture(program, files, delay_s)[0] for _ in range(RUNS)] for delay_s in (0, DELAY_S))
        cells = [f"{statistics.median(times):.2f} ({min(times):.2f}–{max(times):.2f})" for times in (quick, slow)]
        round_trips = (statistics.median(slow) - statistics.median(quick)) / DELAY_S
        print(f"| {name} | {LEVELS + 1 if is_nested else 2} | {requests} | {' | '.join(cells)} | {round_trips:.1f} |")


if __name__ == "__main__":
    main()
