"""The sparse Jacobian of a function of the state, by finite differences over cells that share no row."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from sqa.arrays import Flags, Floats, Ints
from sqa.compiled import compiled

STEP = 2e-8
"""The relative step of a one-sided difference: about the square root of round-off."""


@dataclass(frozen=True, eq=False)
class Colouring:
    pattern: sparse.csr_array
    """Which cells each row of the function reads."""
    colours: Ints

    @classmethod
    def of(cls, pattern: sparse.sparray) -> Self:
        pattern = sparse.csr_array(pattern).sorted_indices()
        conflicts = sparse.csr_array(pattern.T @ pattern).sorted_indices()
        most = int(np.diff(conflicts.indptr).max()) + 1
        taken, queues = np.zeros((pattern.shape[1], most), bool), np.empty((most, pattern.shape[1]), np.int32)
        graph = conflicts.indptr.astype(np.int64), conflicts.indices.astype(np.int64)
        return cls(pattern, _most_constrained_first(*graph, taken, queues))

    def jacobian(
        self, function: Callable[[Floats], Floats], state: Floats, scale: Floats
    ) -> sparse.bsr_array:
        """The sparse derivative of a function of the state, by finite differences.

        `function` gives (rows, values). `scale` is a typical size of each unknown.
        """
        at_state, width = function(state), state.shape[1]
        steps = STEP * np.broadcast_to(scale, state.shape)
        blocks, moved = np.empty((self.pattern.nnz, at_state.shape[1], width)), state.copy()
        for cells, entries, rows in self._groups:
            changes = np.empty((width, *at_state.shape))
            for k in range(width):
                moved[cells, k] += steps[cells, k]
                np.subtract(function(moved), at_state, out=changes[k])
                moved[cells, k] = state[cells, k]
            blocks[entries] = changes.take(rows, axis=1).transpose(1, 2, 0)
        blocks /= steps[self.pattern.indices, None, :]
        structure = self.pattern.indices, self.pattern.indptr
        return sparse.bsr_array((blocks, *structure), shape=(at_state.size, state.size))

    @cached_property
    def _groups(self) -> list[tuple[Ints, Ints, Ints]]:
        """Each colour's cells, the pattern's entries in their columns, and those entries' rows."""
        rows = np.repeat(np.arange(self.pattern.shape[0]), np.diff(self.pattern.indptr))
        of_entry = self.colours[self.pattern.indices]
        groups: list[tuple[Ints, Ints, Ints]] = []
        for colour in np.unique(of_entry):
            entries = np.flatnonzero(of_entry == colour)
            groups.append((np.flatnonzero(self.colours == colour), entries, rows[entries]))
        return groups


@compiled
def _most_constrained_first(starts: Ints, conflicts: Ints, taken: Flags, queues: Ints) -> Ints:
    """Brélaz's colouring. A cell waits in the queue for the number of colours that it cannot take."""
    count = len(starts) - 1
    colours, barred = np.full(count, -1), np.full(count, 0)
    heads, tails, level = np.full(len(queues), 0), np.full(len(queues), 0), 0
    for cell in range(count):
        queues[0, cell] = (cell + count // 2) % count
    tails[0] = count
    while level >= 0:
        if heads[level] == tails[level]:
            level -= 1
            continue
        cell = queues[level, heads[level]]
        heads[level] += 1
        if colours[cell] >= 0:
            continue
        colour = 0
        while taken[cell, colour]:
            colour += 1
        colours[cell] = colour
        for entry in range(starts[cell], starts[cell + 1]):
            other = conflicts[entry]
            if colours[other] < 0 and not taken[other, colour]:
                taken[other, colour] = True
                barred[other] += 1
                queues[barred[other], tails[barred[other]]] = other
                tails[barred[other]] += 1
                level = max(level, barred[other])
    return colours
