"""COCO's run-length encoding: alternating runs of 0 and 1, down each column in turn."""

from collections.abc import Iterator, Sequence


def compress(counts: Sequence[int]) -> str:
    """The run lengths as text: five bits to a character, and a sixth that says more follow."""
    characters = bytearray()
    for place, count in enumerate(counts):
        # From the fourth on, a run is stored as its change from the last run of the same value.
        value = count - counts[place - 2] if place > 2 else count
        while not -16 <= value < 16:
            characters.append(48 + 32 + value % 32)
            value >>= 5
        characters.append(48 + value % 32)
    return characters.decode()


def expand(text: str) -> list[int]:
    """The inverse of `compress`."""
    counts: list[int] = []
    for value in _numbers(text):
        counts.append(value + counts[-2] if len(counts) > 2 else value)
    return counts


def _numbers(text: str) -> Iterator[int]:
    value = bits = 0
    for character in text:
        code = ord(character) - 48
        if not 0 <= code < 64 or bits > 60:
            raise ValueError("a run-length code is not valid")
        value += (code % 32) << bits
        bits += 5
        if code < 32:
            yield value - (1 << bits) if code >= 16 else value
            value = bits = 0
    if bits:
        raise ValueError("a run-length code stops short")
