"""Seeded scenes, shaped like the files of linework's users. Each lies on a site 100 m square.

`times` multiplies a scene's elements, and leaves its extent as it is.
"""

import itertools
import math
from collections.abc import Callable

import numpy as np
import spz
from model import RESTART_INDEX, SOLID_PATTERN, Array, Material, Mesh, Mode

HALF_SITE_M = 50.0


def on_hills(east_m: Array, south_m: Array) -> Array:
    height_m = 3.5 * np.cos(east_m / 11 + np.sin(south_m / 14)) + 1.1 * np.sin(south_m / 3.2) * np.cos(east_m / 2.7)
    return np.stack([east_m, height_m, south_m], axis=-1)


def unit_square(side: int) -> tuple[Array, Array]:
    """The coordinates of a grid's vertices, row by row."""
    down, across = np.mgrid[0:1 : side * 1j, 0:1 : side * 1j].astype("float32")
    return across, down


def grid_indices(side: int) -> Array:
    cells = np.arange(side * (side - 1), dtype="uint32").reshape(side - 1, side)[:, :-1]
    return cells.reshape(-1, 1) + np.array([0, side, 1, 1, side, side + 1], "uint32")


def smooth_sheet(positions: Array, material: Material) -> Mesh:
    """`positions` are a square grid."""
    normals = np.cross(*np.gradient(positions, axis=(0, 1)))
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    attributes = {"POSITION": positions.reshape(-1, 3), "NORMAL": normals.reshape(-1, 3)}
    return Mesh(Mode.TRIANGLES, material, attributes, grid_indices(len(positions)))


def pipe_bend(side: int, bend_radius_m: float, pipe_radius_m: float) -> Array:
    """Three quarters of a turn, as a square grid."""
    along, around = (turns * math.tau for turns in unit_square(side))
    reach_m = bend_radius_m + pipe_radius_m * np.cos(around)
    return np.stack([reach_m * np.cos(0.75 * along), pipe_radius_m * np.sin(around), reach_m * np.sin(0.75 * along)], -1)


def block(middle_m: Array, size_m: Array, material: Material) -> Mesh:
    positions, normals = [], []
    for axis, sign in itertools.product(range(3), (-1, 1)):
        outward, first, second = np.roll(np.eye(3), -axis, axis=0) * [[sign], [sign], [1]]
        corners = [outward + a * first + b * second for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
        positions += [middle_m + corner * size_m / 2 for corner in corners]
        normals += [outward] * 4
    indices = np.arange(0, 24, 4).reshape(-1, 1) + [0, 1, 2, 0, 2, 3]
    return Mesh(Mode.TRIANGLES, material, {"POSITION": np.array(positions), "NORMAL": np.array(normals)}, indices)


def scanned_hills(count: int, random: np.random.Generator) -> Mesh:
    positions = on_hills(*(2 * random.random((2, count), "float32") - 1) * HALF_SITE_M)
    colors = np.full((len(positions), 4), 255, "uint8")
    colors[:, 0], colors[:, 1], colors[:, 2] = 125 + 25 * positions[:, 1], 170, 125 - 25 * positions[:, 1]
    return Mesh(Mode.POINTS, Material(is_lit=False), {"POSITION": positions, "COLOR_0": colors})


def placed(at_m: Array, turn: Array | None = None) -> Array:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = np.eye(3) if turn is None else turn, at_m
    return matrix


def some_color(random: np.random.Generator) -> tuple[float, ...]:
    return (*random.uniform(0.25, 0.95, 3).tolist(), 1.0)


def contours(times: int, random: np.random.Generator) -> list[Mesh]:
    """A million dashed segments in 2,000 restart strings"""
    count, points = 2000 * times, 501
    bearings = np.linspace(0, 0.95 * math.tau, points) + random.uniform(0, math.tau, (count, 1))
    radii_m = random.uniform(2, 6.5, (count, 1))
    for lobes, depth in ((2, 0.15), (5, 0.1), (13, 0.04)):
        radii_m = radii_m * (1 + depth * np.cos(lobes * bearings + random.uniform(0, math.tau, (count, 1))))
    east_m, south_m = random.uniform(-0.9, 0.9, (2, count, 1)) * HALF_SITE_M
    positions = on_hills(east_m + radii_m * np.cos(bearings), south_m + radii_m * np.sin(bearings)).reshape(-1, 3)
    indices = np.insert(np.arange(count * points), np.arange(1, count) * points, RESTART_INDEX)
    dashed = Material((0.9, 0.5, 0.15, 1.0), is_lit=False, width_px=2, pattern=0x0FFF)
    return [Mesh(Mode.LINE_STRIP, dashed, {"POSITION": positions}, indices)]


def plan(times: int, random: np.random.Generator) -> list[Mesh]:
    """5,000 small styled loops, a mesh each"""
    styles = itertools.product((1, 2, 3, 4), (SOLID_PATTERN, 0x00FF))
    pens = [Material(some_color(random), is_lit=False, width_px=width, pattern=pattern) for width, pattern in styles]
    meshes = []
    for pen in itertools.islice(itertools.cycle(pens), 5000 * times):
        bearings = np.sort(random.uniform(0, math.tau, random.integers(5, 23)))
        positions = np.stack([np.cos(bearings), np.zeros_like(bearings), np.sin(bearings)], -1) * random.uniform(0.4, 1.1)
        at_m = random.uniform(-HALF_SITE_M, HALF_SITE_M, 3) * [1, 0, 1]
        meshes.append(Mesh(Mode.LINE_LOOP, pen, {"POSITION": positions}, placements=[placed(at_m)]))
    return meshes


def terrain(times: int, random: np.random.Generator) -> list[Mesh]:
    """64 skirted constant-LOD tiles, two million triangles"""
    side, tiles_across = 129, round(math.sqrt(64 * times))
    grass = Material((0.55, 0.8, 0.45, 1.0), image=random.integers(100, 210, (512, 512, 3), "uint8"), is_constant_lod=True)
    (across, down), numbers = unit_square(side), np.arange(side**2).reshape(side, side)
    meshes = []
    for column, row in itertools.product(range(tiles_across), repeat=2):
        east_m, south_m = ((2 * tiles / tiles_across - 1) * HALF_SITE_M for tiles in (column + across, row + down))
        tile = smooth_sheet(on_hills(east_m.astype(float), south_m.astype(float)), grass)
        tile.attributes["TEXCOORD_0"] = np.dstack([across, down]).reshape(-1, 2)
        tile.tile_edges = {"left": numbers[:, 0], "right": numbers[:, -1], "top": numbers[0], "bottom": numbers[-1]}
        meshes.append(tile)
    return meshes


def assembly(times: int, random: np.random.Generator) -> list[Mesh]:
    """4,000 placements of 20 parts, two million triangles"""
    meshes = []
    for _ in range(20):
        part = smooth_sheet(pipe_bend(17, random.uniform(0.6, 1.1), random.uniform(0.1, 0.3)), Material(some_color(random)))
        turns = np.linalg.qr(random.normal(size=(200 * times, 3, 3))).Q
        turns *= np.linalg.det(turns).reshape(-1, 1, 1)
        part.placements = [placed(random.uniform(-45, 45, 3) * [1, 0.15, 1], turn) for turn in turns]
        meshes.append(part)
    return meshes


def building(times: int, random: np.random.Generator) -> list[Mesh]:
    """8,000 separate meshes, most behind walls and glass"""
    concrete, glass = Material((0.75, 0.73, 0.7, 1.0)), Material((0.45, 0.65, 0.85, 0.4))
    services = [Material(some_color(random)) for _ in range(7)]
    meshes = []
    for floor_m in np.arange(-22.0, 10.0, 4.0):
        meshes.append(block(np.array([0, floor_m + 3.9, 0]), np.array([60, 0.2, 60]), concrete))
        for bay_m, side, axes in itertools.product(range(-27, 30, 6), (-1, 1), ([0, 1, 2], [2, 1, 0])):
            parapet = ([bay_m, floor_m + 1.1, side * 29.9], [6, 2.2, 0.2], concrete)
            window = ([bay_m, floor_m + 3.0, side * 29.9], [6, 1.6, 0.05], glass)
            partition = ([bay_m, floor_m + 1.9, side * 21.0], [5.1, 3.8, 0.15], concrete)
            for middle_m, size_m, material in (parapet, window, partition):
                meshes.append(block(np.array(middle_m)[axes], np.array(size_m)[axes], material))
        for material in itertools.islice(itertools.cycle(services), 879 * times):
            at_m = random.uniform([-28, floor_m + 0.5, -28], [28, floor_m + 3.2, 28])
            meshes.append(smooth_sheet(at_m + pipe_bend(13, random.uniform(0.4, 0.9), random.uniform(0.1, 0.3)), material))
    return meshes


def cloud(times: int, random: np.random.Generator) -> list[Mesh]:
    """Five million coloured points, in no order"""
    return [scanned_hills(5_000_000 * times, random)]


def scan(times: int, random: np.random.Generator) -> list[Mesh]:
    """One textured, unlit mesh of eight million triangles, with no normals"""
    side = round(math.sqrt(4_000_000 * times))
    across, down = unit_square(side)
    photograph = random.integers(50, 230, (256, 256, 3), "uint8").repeat(8, axis=0).repeat(8, axis=1)
    attributes = {
        "POSITION": on_hills((2 * across - 1) * HALF_SITE_M, (2 * down - 1) * HALF_SITE_M).reshape(-1, 3),
        "TEXCOORD_0": np.dstack([across, down]).reshape(-1, 2),
    }
    return [Mesh(Mode.TRIANGLES, Material(is_lit=False, image=photograph), attributes, grid_indices(side))]


def blocks_and_boundary(random: np.random.Generator) -> list[Mesh]:
    plaster = Material((0.85, 0.82, 0.78, 1.0))
    plots_m = itertools.product(np.linspace(-25, 25, 6), repeat=2)
    blocks = [block(np.array([east, 2, south]), random.uniform([2, 12, 2], [6, 20, 6]), plaster) for east, south in plots_m]
    fence = 42.0 * np.array([[-1, 0.15, -1], [1, 0.15, -1], [1, 0.15, 1], [-1, 0.15, 1]])
    boundary = Mesh(Mode.LINE_LOOP, Material(is_lit=False, width_px=2), {"POSITION": fence})
    return [*blocks, boundary]


def survey(times: int, random: np.random.Generator) -> list[Mesh]:
    """Four million points round 36 blocks and a boundary line"""
    others = blocks_and_boundary(random)
    return [scanned_hills(4_000_000 * times, random), *others]


def casting(times: int, random: np.random.Generator) -> list[Mesh]:
    """Three million lit triangles that share no vertices and have no normals, as from STL"""
    side = round(math.sqrt(1_500_000 * times))
    positions = pipe_bend(side, 30, 10)
    positions[..., 1] *= 1 + 0.12 * np.sin(positions[..., 0] / 2.5) * np.sin(positions[..., 2] / 3)
    loose = positions.reshape(-1, 3)[grid_indices(side).ravel()]
    return [Mesh(Mode.TRIANGLES, Material((0.72, 0.7, 0.68, 1.0)), {"POSITION": loose}, np.arange(len(loose)))]


def town(times: int, random: np.random.Generator) -> list[Mesh]:
    """1,500 houses, each with a material and a 256 px texture of its own"""
    houses = []
    for _ in range(1500 * times):
        facade = random.integers(50, 230, (8, 8, 3), "uint8").repeat(32, axis=0).repeat(32, axis=1)
        size_m = random.uniform(0.8, 2.4, 3)
        house = block(random.uniform(-47, 47, 3) * [1, 0, 1] + size_m * [0, 0.5, 0], size_m, Material(image=facade))
        house.attributes["TEXCOORD_0"] = np.tile([[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]], (6, 1))
        houses.append(house)
    return houses


def splats(times: int, random: np.random.Generator) -> list[Mesh]:
    """A million Gaussian splats of degree 3, in no order, as SPZ"""
    count = 1_000_000 * times
    centers_m = on_hills(*(2 * random.random((2, count), "float32") - 1) * HALF_SITE_M)
    colors = 0.5 + 0.3 * np.sin(centers_m * np.float32([0.21, 0.9, 0.17])) + random.uniform(-0.1, 0.1, (count, 3))
    # A denser capture of the same site has smaller splats.
    scales_m = random.lognormal(np.log(0.06 / math.sqrt(times)), 0.6, (count, 3))
    rotations = random.normal(size=(count, 4))
    rotations /= np.linalg.norm(rotations, axis=1, keepdims=True)
    harmonics = 0.04 * random.standard_normal((count, 15, 3), "float32")
    encoded = spz.encode(centers_m, random.uniform(0.1, 1, count), colors, scales_m, rotations, harmonics)
    return [Mesh(Mode.POINTS, Material(is_lit=False), {"POSITION": centers_m}, spz=encoded)]


def capture(times: int, random: np.random.Generator) -> list[Mesh]:
    """The same splats round 36 blocks and a boundary line"""
    return [*splats(times, random), *blocks_and_boundary(random)]


SCENES: dict[str, Callable[[int, np.random.Generator], list[Mesh]]] = {
    make.__name__: make for make in (contours, plan, terrain, assembly, building, cloud, scan, survey, casting, town, splats, capture)
}
