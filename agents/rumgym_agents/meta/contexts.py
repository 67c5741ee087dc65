"""What followed each recent stretch of play when it occurred before: the memory of `PatternLearner`.

Each view of the history has a tree. A node is a context, and its children reach one round further back. A context that
has occurred once gets no child until it occurs again, as all that extend it would give the same guesses. The edges and
the counts of moves share one hash table, whose keys are exact.
"""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..compiled.jit import inline, kernel

Ints = NDArray[np.int64]

VIEWS = 3  # the own moves, the winners, and their pairs
DEPTHS = (0, 1, 2, 3, 5, 20)
GUESSES = VIEWS * len(DEPTHS) * 4
MAX_ROUNDS = 20_000  # then the older half is forgotten
MAX_MOVES = 10_000

_LONGEST = DEPTHS[-1]
# A node's columns. LATEST is a round. From FAVOURITE and from COUNT there is one for own moves and one for winners.
_VISITS, _LATEST, _FAVOURITE, _COUNT, _COLUMNS = 0, 1, 2, 4, 6
_NEW_NODES = 2 * VIEWS * (_LONGEST + 1)  # more than a round can add
_LABELS = MAX_MOVES**2 + 2 * MAX_MOVES  # under a node: the symbols of its edges, and then the moves that it counts


class Contexts:
    """A history of (own move, winner) pairs, indexed by context. The index follows from `moves` alone."""

    def __init__(self, moves: Any = ()) -> None:
        self._moves, self._rounds = np.zeros((max(2 * len(moves), 64), 2), np.int64), 0
        self._nodes, self._table = np.zeros((2 * _NEW_NODES, _COLUMNS), np.int32), np.zeros((2048, 2), np.int64)
        self._used = np.array([VIEWS, 0])  # nodes, of which the first are the roots, and slots
        for own, winner in moves:
            self.add(own, winner)

    @property
    def moves(self) -> Ints:
        """A view of the rounds remembered, which later rounds do not change."""
        return self._moves[: self._rounds]

    def add(self, own: int, winner: int) -> None:
        if self._rounds >= MAX_ROUNDS:
            vars(self).update(vars(Contexts(self.moves[-(MAX_ROUNDS // 2) :])))
        if self._rounds == len(self._moves):
            self._moves = np.concatenate([self._moves, np.zeros_like(self._moves)])
        if self._used[0] + _NEW_NODES > len(self._nodes):
            self._nodes = np.concatenate([self._nodes, np.zeros_like(self._nodes)])
        if self._used[1] + 3 * _NEW_NODES > 0.75 * len(self._table):
            old, self._table = self._table, np.zeros((2 * len(self._table), 2), np.int64)
            _rehash(old, self._table)
        self._moves[self._rounds] = own, winner
        _record(self._moves, self._rounds, self._nodes, self._table, self._used)
        self._rounds += 1

    def guesses(self) -> Ints:
        """By view and depth: the most frequent own move and winner, and the latest of each. All 0 in round 1."""
        out = np.zeros((VIEWS, len(DEPTHS), 4), np.int64)
        _guess(self._moves, self._rounds, self._nodes, self._table, out)
        return out.ravel()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.moves.tolist(),)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update({name: np.copy(v) if isinstance(v, np.ndarray) else v for name, v in vars(self).items()})
        return twin


@kernel
def _slot(table: Ints, key: int) -> int:
    """The row of (key, value) that holds `key`, or else the empty one where it belongs."""
    mask = len(table) - 1
    slot = np.int64(np.uint64(key) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)) & mask
    while table[slot, 0] != 0 and table[slot, 0] != key:
        slot = (slot + 1) & mask
    return slot  # type: ignore[return-value]


@kernel
def _rehash(old: Ints, new: Ints) -> None:
    for row in range(len(old)):
        if old[row, 0]:
            slot = _slot(new, old[row, 0])
            new[slot, 0], new[slot, 1] = old[row, 0], old[row, 1]


@inline
def _key(node: int, label: int) -> int:
    return 1 + node * _LABELS + label


@inline
def _symbol(moves: Ints, t: int, view: int) -> Any:
    return moves[t, view] if view < 2 else moves[t, 0] * MAX_MOVES + moves[t, 1]


@kernel
def _claim(table: Ints, used: Ints, key: int) -> int:
    slot = _slot(table, key)
    used[1] += table[slot, 0] == 0
    table[slot, 0] = key
    return slot


@kernel
def _child(table: Ints, used: Ints, node: int, symbol: int) -> Any:
    """The context that reaches back to one more symbol. It is made if it is new."""
    slot = _claim(table, used, _key(node, symbol))
    if table[slot, 1] == 0:
        table[slot, 1] = used[0]
        used[0] += 1
    return table[slot, 1]


@kernel
def _visit(moves: Ints, t: int, nodes: Any, table: Ints, used: Ints, node: int) -> None:
    """Note that round t followed the context."""
    nodes[node, _VISITS] += 1
    nodes[node, _LATEST] = t
    for side in range(2):
        slot = _claim(table, used, _key(node, MAX_MOVES**2 + side * MAX_MOVES + moves[t, side]))
        table[slot, 1] += 1
        if table[slot, 1] >= nodes[node, _COUNT + side]:
            nodes[node, _FAVOURITE + side], nodes[node, _COUNT + side] = moves[t, side], table[slot, 1]


@kernel
def _record(moves: Ints, t: int, nodes: Any, table: Ints, used: Ints) -> None:
    """Note that round t followed each of its contexts."""
    for view in range(VIEWS):
        node = view
        for depth in range(_LONGEST + 1):
            visits, earlier = nodes[node, _VISITS], int(nodes[node, _LATEST])
            _visit(moves, t, nodes, table, used, node)
            if visits == 0 or depth == _LONGEST:
                break
            if visits == 1 and earlier > depth:  # the child that its first visit was spared
                child = _child(table, used, node, _symbol(moves, earlier - depth - 1, view))
                _visit(moves, earlier, nodes, table, used, child)
            node = _child(table, used, node, _symbol(moves, t - depth - 1, view))


@kernel
def _guess(moves: Ints, t: int, nodes: Any, table: Ints, out: Ints) -> None:
    """Fill in what followed the longest known contexts of round t."""
    for view in range(VIEWS if t else 0):
        node, depth = view, 0
        for k in range(len(DEPTHS)):
            while depth < min(DEPTHS[k], t):
                child = table[_slot(table, _key(node, _symbol(moves, t - depth - 1, view))), 1]
                if child == 0:
                    break
                node, depth = child, depth + 1
            for side in range(2):
                out[view, k, side] = nodes[node, _FAVOURITE + side]
                out[view, k, 2 + side] = moves[nodes[node, _LATEST], side]
