"""Writes Gaussian splats in the SPZ format, version 2."""

import gzip
import struct

import numpy as np
from model import Array

FRACTIONAL_BITS = 12


def encode(centers_m: Array, opacities: Array, colors: Array, scales_m: Array, rotations: Array, harmonics: Array) -> bytes:
    """`colors` are sRGB fractions, `rotations` unit quaternions, and `harmonics` has the 15 coefficients of each splat."""
    fixed_point = np.round(centers_m * 2**FRACTIONAL_BITS).astype("<i4").view("uint8").reshape(-1, 3, 4)[..., :3]
    levels = [
        255 * opacities,
        255 * ((colors - 0.5) / 0.2820948 * 0.15 + 0.5),
        16 * (np.log(scales_m) + 10),
        127.5 * (rotations[:, :3] * np.where(rotations[:, 3:] < 0, -1, 1) + 1),
        128 * (harmonics + 1),
    ]
    header = struct.pack("<4sIIBBBB", b"NGSP", 2, len(centers_m), 3, FRACTIONAL_BITS, 0, 0)
    streams = [np.clip(np.round(values), 0, 255).astype("uint8").tobytes() for values in levels]
    return gzip.compress(b"".join([header, fixed_point.tobytes(), *streams]), compresslevel=1)
