"""Makes the benchmark's scenes, times linework beside pygfx and F3D on each, and prints a Markdown table."""

import argparse
import json
import statistics
import subprocess
import sys
from dataclasses import astuple, dataclass
from pathlib import Path

import camera
import numpy as np
from model import write_glb
from peers import PEERS
from scenes import SCENES

# F3D cannot read restart indices, and reads splats only from a file of their own. pygfx reads no splats.
UNREADABLE = {("F3D", "contours"), ("F3D", "capture"), ("pygfx", "capture"), ("pygfx", "splats")}
# A GPU draws these scenes by another method, so each gets a second row with that tuning.
CLOUD_SCENES = {"cloud", "survey"}


@dataclass
class Figures:
    frame_ms: float
    file_to_png_s: float
    peak_mb: float


def run(command: list[str]) -> subprocess.CompletedProcess[str]:
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    if finished.returncode != 0:
        sys.exit(f"{' '.join(command)} ended with status {finished.returncode}:\n{finished.stderr}")
    return finished


def measure(drawing_once: list[str], timing_frames: list[str]) -> Figures:
    # The frames go first, so that every program's picture finds the driver's shader cache filled.
    report = run(timing_frames).stdout
    elapsed_s, peak_kib = run(["time", "--format", "%e %M", *drawing_once]).stderr.split()[-2:]
    return Figures(json.loads(report[report.index("{") :])["frame_ms"], float(elapsed_s), int(peak_kib) / 1024)


def measure_linework(program: list[str], scene: Path, frames: int) -> Figures:
    eye = ",".join(map(str, camera.eye_m(0)))
    view = [str(scene), f"--eye={eye}", "--target=0,0,0", f"--fov={camera.VERTICAL_FOV_DEGREES}"]
    view += ["--size={}x{}".format(*camera.SIZE_PX), "--samples=1", "--background=#000000"]
    return measure(
        [*program, "render", *view, f"--output={scene.with_suffix('.linework.png')}"],
        [*program, "bench", *view, f"--frames={frames}", "--json"],
    )


def measure_peer(peer: str, scene: Path, frames: int) -> Figures:
    command = [sys.executable, str(Path(__file__).with_name("peers.py")), peer, str(scene)]
    return measure([*command, f"--output={scene.with_suffix(f'.{peer}.png')}"], [*command, f"--frames={frames}"])


def table_row(title: str, own_runs: list[Figures], runs_of_peers: list[list[Figures]]) -> str:
    cells = [title]
    for column, digits in enumerate((0, 2, 0)):
        own, *peers = ([astuple(figures)[column] for figures in runs] for runs in (own_runs, *runs_of_peers))
        best = min(peers, key=statistics.median, default=None)
        cell = with_range(own, digits)
        if best:
            cell += f" · {with_range(best, digits)} · **{statistics.median(best) / statistics.median(own):.1f}×**"
        cells.append(cell)
    return f"| {' | '.join(cells)} |"


def with_range(values: list[float], digits: int) -> str:
    median, low, high = (f"{value:,.{digits}f}" for value in (statistics.median(values), min(values), max(values)))
    return median if low == high else f"{median} ({low}–{high})"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("scenes", nargs="*", metavar="SCENE", help=f"any of {', '.join(SCENES)} (default: all)")
    parser.add_argument("--program", required=True, help="linework itself (default: a release build of this tree)")
    parser.add_argument("--folder", required=True, type=Path, help="for the scenes and every program's picture")
    parser.add_argument("--times", type=int, default=1, help="multiply each scene's elements")
    parser.add_argument("--frames", type=int, default=7, help="how many frames to take the median of")
    parser.add_argument("--runs", type=int, default=3, help="how many runs to take the median and the range of")
    parser.add_argument("--alone", action="store_true", help="leave the peers out")
    arguments = parser.parse_args()
    if unknown := set(arguments.scenes) - set(SCENES):
        parser.error(f"there is no scene called {', '.join(sorted(unknown))}")
    if min(arguments.times, arguments.frames, arguments.runs) < 1:
        parser.error("--times, --frames and --runs must be at least 1")

    arguments.folder.mkdir(parents=True, exist_ok=True)
    print("| Scene | Frame (ms) | File to PNG (s) | Peak memory (MB) |\n|---|---|---|---|")
    for name in arguments.scenes or SCENES:
        scene = arguments.folder / f"{name}.glb"
        write_glb(scene, SCENES[name](arguments.times, np.random.default_rng(0)))
        peers = [] if arguments.alone else [peer for peer in PEERS if (peer, name) not in UNREADABLE]
        runs = range(arguments.runs)
        runs_of_peers = [[measure_peer(peer, scene, arguments.frames) for _ in runs] for peer in peers]
        rows = {f"**{name.capitalize()}**. {SCENES[name].__doc__}": [arguments.program]}
        if name in CLOUD_SCENES:
            rows["The same, with a GPU's tuning"] = ["env", "LINEWORK_ADAPTER=hardware", arguments.program]
        for title, program in rows.items():
            own_runs = [measure_linework(program, scene, arguments.frames) for _ in runs]
            print(table_row(title, own_runs, runs_of_peers), flush=True)


if __name__ == "__main__":
    main()
