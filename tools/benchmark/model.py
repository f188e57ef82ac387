"""The little of glTF that the benchmark's scenes use, as plain data, and its .glb form."""

import enum
import io
import json
import struct
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Array = NDArray[Any]
Json = dict[str, Any]

RESTART_INDEX = 2**32 - 1
SOLID_PATTERN = 0xFFFF
COMPONENT_TYPES = {"uint8": 5121, "uint16": 5123, "uint32": 5125, "float32": 5126}
LINE_STYLE = "BENTLEY_materials_line_style"
SPLATS = "KHR_gaussian_splatting"
SPZ = "KHR_gaussian_splatting_compression_spz_2"
UNLIT = "KHR_materials_unlit"


class Mode(enum.IntEnum):
    POINTS = 0
    LINE_LOOP = 2
    LINE_STRIP = 3
    TRIANGLES = 4


@dataclass(eq=False)
class Material:
    color: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0)
    is_lit: bool = True
    image: Array | None = None
    is_constant_lod: bool = False
    width_px: int = 1
    pattern: int = SOLID_PATTERN


@dataclass
class Mesh:
    mode: Mode
    material: Material
    # By their names in glTF.
    attributes: dict[str, Array]
    indices: Array | None = None
    # Each has a node. `None` is the identity.
    placements: list[Array | None] = field(default_factory=lambda: [None])
    # By side, the vertices that a skirt hangs from.
    tile_edges: dict[str, Array] | None = None
    # The points as Gaussian splats, in the SPZ format.
    spz: bytes | None = None


class Writer:
    def __init__(self) -> None:
        self.document: Json = {"asset": {"version": "2.0"}, "scene": 0}
        self.binary = bytearray()
        self.materials: dict[Material, int] = {}
        self.extensions: set[str] = set()

    def append(self, array: str, item: Json) -> int:
        self.document.setdefault(array, []).append(item)
        return len(self.document[array]) - 1

    def extend(self, owner: Json, extension: str, value: Json) -> None:
        self.extensions.add(extension)
        owner.setdefault("extensions", {})[extension] = value

    def buffer_view(self, data: bytes) -> int:
        view = self.append("bufferViews", {"buffer": 0, "byteOffset": len(self.binary), "byteLength": len(data)})
        self.binary += data + bytes(-len(data) % 4)
        return view

    def accessor(self, values: Array, has_bounds: bool = False, has_data: bool = True) -> int:
        values = values.astype("float32") if values.dtype.kind == "f" else values
        accessor: Json = {
            "componentType": COMPONENT_TYPES[values.dtype.name],
            "count": len(values),
            "type": "SCALAR" if values.ndim == 1 else f"VEC{values.shape[1]}",
        }
        if has_data:
            accessor["bufferView"] = self.buffer_view(values.tobytes())
        if values.dtype == np.uint8:
            accessor["normalized"] = True
        if has_bounds:
            accessor |= {"min": values.min(axis=0).tolist(), "max": values.max(axis=0).tolist()}
        return self.append("accessors", accessor)

    def material(self, material: Material, mode: Mode) -> int:
        pbr: Json = {"baseColorFactor": material.color, "metallicFactor": 0, "roughnessFactor": 0.7}
        written: Json = {"pbrMetallicRoughness": pbr, "alphaMode": "BLEND" if material.color[3] < 1 else "OPAQUE"}
        if material.image is not None:
            png = io.BytesIO()
            Image.fromarray(material.image).save(png, "PNG")
            image = self.append("images", {"bufferView": self.buffer_view(png.getvalue()), "mimeType": "image/png"})
            pbr["baseColorTexture"] = {"index": self.append("textures", {"source": image})}
        if material.is_constant_lod:
            self.extend(pbr["baseColorTexture"], "EXT_textureInfo_constant_lod", {"repetitions": 2})
        if not material.is_lit:
            self.extend(written, UNLIT, {})
        if mode == Mode.POINTS:
            self.extend(written, "BENTLEY_materials_point_style", {"diameter": material.width_px})
        elif mode != Mode.TRIANGLES:
            self.extend(written, LINE_STYLE, {"width": material.width_px, "pattern": material.pattern})
        return self.append("materials", written)

    def mesh(self, mesh: Mesh) -> None:
        if mesh.material not in self.materials:
            self.materials[mesh.material] = self.material(mesh.material, mesh.mode)
        attributes = {name: self.accessor(values, name == "POSITION", not mesh.spz) for name, values in mesh.attributes.items()}
        primitive: Json = {"mode": mesh.mode, "material": self.materials[mesh.material], "attributes": attributes}
        if mesh.indices is not None:
            largest = int(mesh.indices.max())
            primitive["indices"] = self.accessor(mesh.indices.ravel().astype("uint16" if largest < 0xFFFF else "uint32"))
            if largest == RESTART_INDEX:
                self.document["extensionsRequired"] = ["KHR_mesh_primitive_restart"]
                self.extensions.add("KHR_mesh_primitive_restart")
        if mesh.spz:
            splatting: Json = {"kernel": "ellipse", "colorSpace": "srgb_rec709_display"}
            self.extend(splatting, SPZ, {"bufferView": self.buffer_view(mesh.spz)})
            self.extend(primitive, SPLATS, splatting)
        if mesh.tile_edges:
            sides = {side: self.accessor(vertices.astype("uint16")) for side, vertices in mesh.tile_edges.items()}
            self.extend(primitive, "CESIUM_tile_edges", sides)
        number = self.append("meshes", {"primitives": [primitive]})
        for matrix in mesh.placements:
            self.append("nodes", {"mesh": number} | ({} if matrix is None else {"matrix": matrix.T.ravel().tolist()}))


def write_glb(path: Path, meshes: list[Mesh]) -> None:
    """Splats are also written to an .spz file of the same name, which F3D reads."""
    writer = Writer()
    for mesh in meshes:
        if mesh.spz:
            path.with_suffix(".spz").write_bytes(mesh.spz)
        writer.mesh(mesh)
    document, binary = writer.document, writer.binary
    document["scenes"] = [{"nodes": list(range(len(document["nodes"])))}]
    document["buffers"] = [{"byteLength": len(binary)}]
    if writer.extensions:
        document["extensionsUsed"] = sorted(writer.extensions)
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    with path.open("wb") as file:
        file.write(struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(binary), len(text), b"JSON") + text)
        file.write(struct.pack("<I4s", len(binary), b"BIN\0"))
        file.write(binary)


class Reader:
    """Reads what `write_glb` wrote, but for skirts and constant LOD, which no peer draws."""

    def __init__(self, path: Path) -> None:
        contents = memoryview(path.read_bytes())
        text_end = 20 + int.from_bytes(contents[12:16], "little")
        self.document: Json = json.loads(bytes(contents[20:text_end]))
        self.binary = contents[text_end + 8 :]

    def buffer_view(self, number: int) -> memoryview:
        view = self.document["bufferViews"][number]
        return self.binary[view["byteOffset"] :][: view["byteLength"]]

    def accessor(self, number: int) -> Array:
        accessor = self.document["accessors"][number]
        kind = next(name for name, code in COMPONENT_TYPES.items() if code == accessor["componentType"])
        values = np.frombuffer(self.buffer_view(accessor["bufferView"]), kind)
        return values if accessor["type"] == "SCALAR" else values.reshape(accessor["count"], -1)

    def material(self, written: Json) -> Material:
        pbr, extensions = written["pbrMetallicRoughness"], written.get("extensions", {})
        material = Material(tuple(pbr["baseColorFactor"]), is_lit=UNLIT not in extensions)
        if LINE_STYLE in extensions:
            material.width_px, material.pattern = extensions[LINE_STYLE]["width"], extensions[LINE_STYLE]["pattern"]
        if "baseColorTexture" in pbr:
            image = self.document["images"][pbr["baseColorTexture"]["index"]]
            material.image = np.array(Image.open(io.BytesIO(self.buffer_view(image["bufferView"]))).convert("RGBA"))
        return material

    def meshes(self) -> list[Mesh]:
        materials = [self.material(written) for written in self.document["materials"]]
        meshes = []
        for (primitive,) in (mesh["primitives"] for mesh in self.document["meshes"]):
            attributes = {name: self.accessor(number) for name, number in primitive["attributes"].items()}
            indices = self.accessor(primitive["indices"]) if "indices" in primitive else None
            meshes.append(Mesh(Mode(primitive["mode"]), materials[primitive["material"]], attributes, indices, []))
        for node in self.document["nodes"]:
            meshes[node["mesh"]].placements.append(np.reshape(node["matrix"], (4, 4)).T if "matrix" in node else None)
        return meshes
