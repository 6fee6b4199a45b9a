"""Sets of small numbers, held as the bits of an int."""

from collections.abc import Iterable


def mask_of(positions: Iterable[int], width: int) -> int:
    packed = bytearray(width // 8 + 1)
    for position in positions:
        packed[position >> 3] |= 1 << (position & 7)
    return int.from_bytes(packed, "little")


def positions_of(mask: int) -> list[int]:
    return [position for position, bit in enumerate(bin(mask)[:1:-1]) if bit == "1"]
