"""Reads a text at many positions at once."""

from __future__ import annotations

from functools import reduce

import numpy as np

from clsc.network import Floats, Ints, Mask

_WIDEST = 64  # longer pieces are cut out one by one
_EACH_BYTE = 0x0101010101010101
_FIRST_BYTES = np.array([256**count - 1 for count in range(9)], dtype=np.uint64)
_POWERS_OF_TEN = np.array([10**count for count in range(9)], dtype=float)
_SCRAMBLE = 0x9E3779B97F4A7C15


class Text:
    def __init__(self, text: bytes, ending: bytes = b"") -> None:
        """`ending` follows the text in `letters`, to stop a search."""
        self.text = text
        self.letters = np.frombuffer(text + ending.ljust(2 * _WIDEST, b"\0"), dtype=np.uint8)
        self.words = self._windows(8).view("<u8")  # the eight bytes from each position on, to compare in one step

    def find(self, wanted: bytes) -> Ints:
        """Where two to eight letters stand. Several times quicker than the search of `bytes`."""
        if not all(letter in self.text for letter in wanted):
            return np.empty(0, dtype=np.int64)
        at = np.flatnonzero((self.letters[:-1] == wanted[0]) & (self.letters[1:] == wanted[1]))
        return at[begin(self.words[at], wanted)]

    def integers(self, starts: Ints) -> tuple[Ints, Ints]:
        """The whole numbers that start at some positions, and where each ends. No more than eight digits are read."""
        digits = self.words[starts] ^ ord("0") * _EACH_BYTE
        others = ((digits + (128 - 10) * _EACH_BYTE) | digits) & 128 * _EACH_BYTE  # the top bit of what is no digit
        counts = np.bitwise_count((others - 1) & ~others) >> 3
        digits <<= 64 - 8 * counts
        # Neighbours are joined into numbers of two, four and eight digits.
        digits = (digits * (10 << 8 | 1)) >> 8 & 0x00FF00FF00FF00FF
        digits = (digits * (100 << 16 | 1)) >> 16 & 0x0000FFFF0000FFFF
        return ((digits * (10_000 << 32 | 1)) >> 32).view(np.int64), starts + counts

    def numbers(self, starts: Ints, ends: Ints) -> Floats:
        """What `float` makes of each piece."""
        whole, point = self.integers(starts)
        has_point = self.letters.take(point) == ord(".")
        part, after = self.integers(point + has_point)
        scale = _POWERS_OF_TEN.take(after - point - has_point)
        # Up to 15 digits are exact, so the one division rounds as `float` does.
        numbers = (whole * scale + part) / scale
        others = np.flatnonzero((after != ends) | (point == starts) | (ends - starts > np.where(has_point, 16, 8)))
        numbers[others] = np.fromiter(map(float, self.pieces(starts[others], ends[others])), float, len(others))
        return numbers

    def pieces(self, starts: Ints, ends: Ints) -> list[bytes]:
        if (ends - starts).max(initial=0) > _WIDEST:
            return [self.text[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
        words = self._padded(starts, ends)
        return words.view(f"S{8 * words.shape[1]}").ravel().tolist()

    def pooled_pieces(self, starts: Ints, ends: Ints) -> tuple[list[bytes], Ints]:
        """The pieces, as a rule without repeats, and the place of each among them."""
        if (ends - starts).max(initial=0) <= _WIDEST:
            words = self._padded(starts, ends)
            hashes = words[:, 0]
            for column in words.T[1:]:
                hashes = (hashes ^ hashes >> 29) * _SCRAMBLE + column
            distinct, places = np.unique(hashes, return_inverse=True)
            examples = np.empty(len(distinct), dtype=np.int64)
            examples[places] = np.arange(len(places))
            if (words.take(examples[places], axis=0) == words).all():
                return self.pieces(starts[examples], ends[examples]), places
        return self.pieces(starts, ends), np.arange(len(starts))

    def _padded(self, starts: Ints, ends: Ints) -> Ints:
        """(pieces, words), filled up with zeros."""
        lengths = ends - starts
        count = -(-int(lengths.max(initial=1)) // 8)
        words = self._windows(8 * count)[starts].view("<u8").reshape(-1, count)
        for word in range(count):
            words[:, word] &= _FIRST_BYTES.take(lengths - 8 * word, mode="clip")
        return words

    def _windows(self, width: int) -> np.ndarray:
        return np.ndarray(len(self.letters) - width + 1, f"V{width}", self.letters, strides=(1,))


def begin(words: Ints, *beginnings: bytes) -> Mask:
    """Which of the words start in one of these ways."""
    found = (words & (256 ** len(one) - 1) == int.from_bytes(one, "little") for one in beginnings)
    return reduce(np.logical_or, found)
