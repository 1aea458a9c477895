"""The noise stream, written out from docs/reproducibility.md."""

import zlib

import numpy as np

WORD = 0xFFFFFFFF


def philox(counter, key):
    (c0, c1, c2, c3), (k0, k1) = counter, key
    for _ in range(10):
        first, second = 0xD2511F53 * c0, 0xCD9E8D57 * c2
        c0, c1, c2, c3 = second >> 32 ^ c1 ^ k0, second & WORD, first >> 32 ^ c3 ^ k1, first & WORD
        k0, k1 = (k0 + 0x9E3779B9) & WORD, (k1 + 0xBB67AE85) & WORD
    return c0, c1, c2, c3


def documented_normal(seed, path, step, variable):
    """As docs/reproducibility.md defines it, with exact functions."""
    key = philox((variable, 0, 0, 0), (seed & WORD, seed >> 32))[:2]
    words = philox((step // 4 & WORD, step // 4 >> 32, path & WORD, path >> 32), key)
    a, b = words[2:] if step & 2 else words[:2]
    u = float(np.float32(a >> 1) + np.float32(0.5)) / 2**31
    angle = np.pi / 2 * (b - (b >> 31 << 32)) / 2**31
    return (-1) ** a * np.sqrt(-2 * np.log(u)) * (np.sin(angle) if step & 1 else np.cos(angle))


def documented_uniform(seed, unit, step, name, index, key_step=0):
    key = philox((zlib.crc32(name.encode()) | 2**31, index, key_step, 0), (seed, 0))[:2]
    word = philox((step // 4, 0, unit, 0), key)[step % 4]
    return float(np.float32(word - (word >> 31 << 32)) + np.float32(0.5)) / 2**31
