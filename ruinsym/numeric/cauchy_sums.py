"""Sums of w_k/(z - q_k) over many equally spaced poles q_k, at many points z, by a tree of multipole expansions."""

import math

import numpy as np

_LEAF = 16  # poles that are summed one by one
_TERMS = 26  # of an expansion, which is used from 4 radii away: 4^-26 = 2^-52
_CHUNK = 2**11  # points at a time


class CauchySums:
    """Poles at `first` + k*`step`, with one sum for each row of `weights`."""

    def __init__(self, first: complex, step: complex, weights: np.ndarray) -> None:
        self.first, self.step, (rows, count) = first, step, weights.shape
        size = max(1 << (count - 1).bit_length(), _LEAF)
        padded = np.pad(weights, ((0, 0), (0, size - count)))
        self._leaves, self._moments = padded.reshape(rows, -1, _LEAF), {}
        while size >= _LEAF:
            powers = np.vander((np.arange(size) - (size - 1) / 2) / (size / 2), _TERMS) + 0j
            self._moments[size] = np.moveaxis(padded.reshape(rows, -1, size) @ powers, 2, 0).copy()
            size //= 2

    def __call__(self, points: np.ndarray) -> np.ndarray:
        places = (points - self.first) / self.step
        parts = [self._at(places[start : start + _CHUNK]) for start in range(0, len(places), _CHUNK)]
        return np.asarray(np.concatenate(parts, axis=1) / self.step)

    def _at(self, places: np.ndarray) -> np.ndarray:
        """Each pair of a point and a block of poles is expanded if they are far apart, and otherwise split."""
        found = np.zeros((len(self._leaves), len(places)), complex)
        owners, blocks = np.arange(len(places)), np.zeros(len(places), int)

        def add(chosen: np.ndarray, terms: np.ndarray) -> None:
            for total, row in zip(found, terms, strict=True):
                total.real += np.bincount(chosen, row.real, len(total))
                total.imag += np.bincount(chosen, row.imag, len(total))

        for size, moments in self._moments.items():
            gaps = places[owners] - (blocks * size + (size - 1) / 2)
            far = np.abs(gaps) >= 2 * size
            ratios, chosen = size / 2 / gaps[far], blocks[far]
            terms = np.zeros((len(found), len(chosen)), complex)
            needed = math.ceil(-52 / math.log2(np.abs(ratios).max(initial=2.0**-52)))
            for moment in moments[-needed:]:
                terms *= ratios
                terms += moment if moment.shape[1] == 1 else moment.take(chosen, axis=1)
            add(owners[far], terms / gaps[far])
            owners, blocks = owners[~far], blocks[~far]
            if not len(owners):
                return found
            if size > _LEAF:
                owners, blocks = np.repeat(owners, 2), (2 * blocks[:, None] + np.arange(2)).ravel()
        gaps = (places[owners] - blocks * _LEAF)[:, None] - np.arange(_LEAF)
        add(owners, np.einsum("rpk,pk->rp", self._leaves[:, blocks], 1 / gaps))
        return found
