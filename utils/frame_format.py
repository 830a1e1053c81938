# SPDX-License-Identifier: GPL-2.0-or-later
"""dmimo's PHY frame, written from the manual and apart from the C++, to check that against."""

import binascii
import itertools
import zlib


def preamble(length: int) -> list[int]:
    prime = next(n for n in itertools.count(length - 1) if all(n % d for d in range(2, n)))
    squares = {i * i % prime for i in range(1, prime)}
    return [int((i + prime // 4) % prime in squares) for i in range(length)]


def block(data: bytes, coded: bool) -> list[int]:
    bits = [byte >> shift & 1 for byte in data for shift in range(7, -1, -1)]
    if not coded:
        return bits
    symbols = []
    state = 0
    for bit in bits + [0] * 6:
        state = (state << 1 | bit) & 0x7f
        symbols += [(state & 0x6d).bit_count() % 2, (state & 0x4f).bit_count() % 2]
    return symbols


def encode_frame(payload: bytes, preamble_symbols: int, coded: bool,
                 claimed: int | None = None) -> list[int]:
    """A frame's symbols, with GMSK's tail. `claimed` puts another length into its header."""
    length = (len(payload) if claimed is None else claimed).to_bytes(2, "big")
    symbols = (block(length + binascii.crc_hqx(length, 0xffff).to_bytes(2, "big"), coded)
               + block(payload + zlib.crc32(payload).to_bytes(4, "big"), coded) + [0, 0])
    noise = [1] * 9
    while len(noise) < len(symbols):
        noise.append(noise[-9] ^ noise[-4])
    return preamble(preamble_symbols) + [a ^ b for a, b in zip(symbols, noise)]
