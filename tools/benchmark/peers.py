"""Draws a scene with pygfx or F3D, in a process of its own, and prints the median frame time as `linework bench` does."""

import argparse
import itertools
import json
import statistics
import time
from pathlib import Path
from typing import Any

import camera
import numpy as np
from model import RESTART_INDEX, SOLID_PATTERN, Material, Mesh, Mode, Reader
from PIL import Image

SPLAT_OPTIONS = {
    "model.coloring": "direct",
    "model.point_sprites.type": "gaussian",
    "model.point_sprites.size": 1.0,
    "model.point_sprites.absolute_size": True,
    "render.effect.blending.mode": "sort",
}


class Pygfx:
    """Its own loader reads none of the extensions, so it is handed the arrays and the styles."""

    def __init__(self, path: Path) -> None:
        import pygfx
        import wgpu

        self.scene, self.camera = pygfx.Scene(), pygfx.PerspectiveCamera(depth_range=(0.5, 500))
        # pygfx's angle is that of the mean of the picture's sides.
        mean_side = sum(camera.SIZE_PX) / 2 / camera.SIZE_PX[1]
        self.camera.aspect = camera.SIZE_PX[0] / camera.SIZE_PX[1]
        self.camera.fov = 2 * np.degrees(np.arctan(np.tan(np.radians(camera.VERTICAL_FOV_DEGREES / 2)) * mean_side))
        self.camera.add(pygfx.DirectionalLight())
        self.scene.add(self.camera, pygfx.AmbientLight(), pygfx.Background.from_color("black"))
        materials: dict[Material, Any] = {}
        for mesh in Reader(path).meshes():
            if mesh.material not in materials:
                materials[mesh.material] = self.material(mesh.material, mesh.mode)
            geometry = self.geometry(mesh)
            kind = {Mode.POINTS: pygfx.Points, Mode.TRIANGLES: pygfx.Mesh}.get(mesh.mode, pygfx.Line)
            for matrix in mesh.placements:
                placement = kind(geometry, materials[mesh.material])
                if matrix is not None:
                    placement.local.matrix = matrix
                self.scene.add(placement)
        usage = wgpu.TextureUsage.RENDER_ATTACHMENT | wgpu.TextureUsage.COPY_SRC
        target = pygfx.Texture(size=(*camera.SIZE_PX, 1), dim=2, format="4xu1", usage=usage)
        self.renderer = pygfx.WgpuRenderer(target, ppaa="none", pixel_ratio=1)

    @staticmethod
    def material(material: Material, mode: Mode) -> Any:
        import pygfx

        if mode == Mode.POINTS:
            return pygfx.PointsMaterial(size=material.width_px, color_mode="vertex")
        if mode != Mode.TRIANGLES:
            bits = [] if material.pattern == SOLID_PATTERN else f"{material.pattern:016b}"[::-1]
            dashes = [len(list(run)) / material.width_px for _, run in itertools.groupby(bits)]
            line = pygfx.LineMaterial(color=material.color, thickness=material.width_px, dash_pattern=dashes, aa=True)
            line.loop = mode == Mode.LINE_LOOP
            return line
        surface = pygfx.MeshStandardMaterial(metalness=0, roughness=0.7) if material.is_lit else pygfx.MeshBasicMaterial()
        surface.color, surface.side = material.color, "front"
        surface.alpha_mode = "blend" if material.color[3] < 1 else "solid"
        if material.image is not None:
            surface.map = pygfx.Texture(material.image, dim=2, generate_mipmaps=True)
        return surface

    @staticmethod
    def geometry(mesh: Mesh) -> Any:
        import pygfx

        arrays = {"positions": mesh.attributes["POSITION"]}
        for own_name, gltf_name in (("normals", "NORMAL"), ("texcoords", "TEXCOORD_0")):
            if gltf_name in mesh.attributes:
                arrays[own_name] = mesh.attributes[gltf_name]
        if "COLOR_0" in mesh.attributes:
            arrays["colors"] = np.divide(mesh.attributes["COLOR_0"], 255, dtype="float32")
        if mesh.indices is not None and mesh.mode == Mode.TRIANGLES:
            arrays["indices"] = mesh.indices.astype("uint32", copy=False).reshape(-1, 3)
        elif mesh.indices is not None:
            # pygfx breaks a line at a position that is not a number.
            arrays["positions"] = arrays["positions"].take(mesh.indices, axis=0, mode="clip")
            arrays["positions"][mesh.indices == RESTART_INDEX] = np.nan
        return pygfx.Geometry(**arrays)

    def draw(self, turn_degrees: float) -> None:
        self.camera.world.position = camera.eye_m(turn_degrees)
        self.camera.look_at((0, 0, 0))
        self.renderer.render(self.scene, self.camera, flush=False)
        self.pixels = self.renderer.snapshot()

    def save(self, path: Path) -> None:
        Image.fromarray(self.pixels).save(path)


class F3d:
    def __init__(self, path: Path) -> None:
        import f3d

        f3d.Engine.autoload_plugins()
        self.engine = f3d.Engine.create_egl()
        self.engine.window.size = camera.SIZE_PX
        self.engine.options["render.background.color"] = [0, 0, 0]
        self.engine.options["render.line_width"] = 2.0
        if path.with_suffix(".spz").exists():
            path = path.with_suffix(".spz")
            self.engine.options.update(SPLAT_OPTIONS)
        self.engine.scene.add(str(path))

    def draw(self, turn_degrees: float) -> None:
        lens = self.engine.window.camera
        lens.view_angle = camera.VERTICAL_FOV_DEGREES
        lens.focal_point = (0, 0, 0)
        lens.position = camera.eye_m(turn_degrees)
        lens.view_up = (0, 1, 0)
        self.image = self.engine.window.render_to_image()

    def save(self, path: Path) -> None:
        self.image.save(str(path))


PEERS: dict[str, type[Pygfx] | type[F3d]] = {"pygfx": Pygfx, "F3D": F3d}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("peer", choices=PEERS)
    parser.add_argument("scene", type=Path)
    parser.add_argument("--output", type=Path, help="write the first picture here")
    parser.add_argument("--frames", type=int, default=0, help="time so many more, one degree apart")
    arguments = parser.parse_args()

    viewer = PEERS[arguments.peer](arguments.scene)
    viewer.draw(0)
    if arguments.output:
        viewer.save(arguments.output)
    frames_ms = []
    for turn_degrees in range(1, arguments.frames + 1):
        began_s = time.perf_counter()
        viewer.draw(turn_degrees)
        frames_ms.append(1000 * (time.perf_counter() - began_s))
    if frames_ms:
        print(json.dumps({"frame_ms": statistics.median(frames_ms)}))


if __name__ == "__main__":
    main()
