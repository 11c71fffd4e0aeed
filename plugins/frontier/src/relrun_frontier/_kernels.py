"""The compiled loops. States lie densely in an array, and an open-addressing table finds them.

A table entry is a state's position plus 2, with bits of its hash above that, so that a probe
seldom has to read a state that does not match.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, overload, register_jitable

from relrun_frontier import _flow, _packed, _partitions, _reach
from relrun_frontier._jit import kernel
from relrun_frontier._steps import CHANGED, OVERFLOWS, SAME

# Targets that are not yet a position.
UNSEEN, DROPPED = -1, -2
# What `follow` does with a result that the table lacks.
LOOK_UP = 0  # Leave it UNSEEN. This writes only targets, so threads can share the states.
ADMIT_UNSEEN = 1  # Add it, for the targets that a look-up left UNSEEN.
ADMIT = 2  # Add it.
REBUILD = 3  # Add it over the old states, into an empty table, and unchanged states too.
BATCH = 64

_MIX = np.uint64(0x9E37_79B9_7F4A_7C15)


for _helper in (*_packed.HELPERS, *_partitions.HELPERS, *_reach.HELPERS):
    register_jitable(forceinline=True, _nrt=False)(_helper)


def _advance(cells: Any, at: int, slots: int, size: int, code: Any) -> int:
    raise NotImplementedError("compiled code chooses a kind of state by the type of its cells")


def _choose_advance(cells: Any, at: int, slots: int, size: int, code: Any) -> Any:
    by_type = {numba.int64: _packed.advance, numba.uint8: _partitions.advance}
    return by_type.get(cells.dtype, _reach.advance)


def _words_of(cells: Any, words: int) -> int:
    raise NotImplementedError("compiled code makes this a constant for packed states")


def _choose_words(cells: Any, words: int) -> Any:
    return (lambda cells, words: 1) if cells.dtype == numba.int64 else (lambda cells, words: words)


def _type_prefetch(context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])
        return context.get_dummy_value()

    return numba.void(array, index), generate


_INLINE = {"jit_options": {"forceinline": True, "_nrt": False}, "strict": False}
overload(_advance, **_INLINE)(_choose_advance)
overload(_words_of, **_INLINE)(_choose_words)
_prefetch = intrinsic(_type_prefetch)
_index = np.uint64  # An unsigned index spares numba's test for a negative one.


@kernel
def follow(
    keys: Any,
    table: Any,
    targets: Any,
    mass: Any,
    lightest: float,
    code: Any,
    mode: int,
    first: int,
    last: int,
    count: int,
    room: int,
    words: int,
    slots: int,
    batch: Any,
    cells: Any,
    pending: Any,
) -> tuple[int, int]:
    """Apply an operation to the states from `first` up to `last`, and write their targets.

    `cells` is `batch` seen as the cells of its states. A result is DROPPED, not added, if the state's
    mass is below `lightest`. It returns the new count of states, which is -1 if a state overflowed,
    and where it stopped, which is before `last` if the count neared `room`.
    """
    words = _words_of(cells, words)
    size = len(cells) // BATCH
    mask = np.uint32(len(table) - 1)
    while first < last and (mode == LOOK_UP or count + BATCH <= room):
        # Three passes over a batch, so that its cache misses overlap.
        waiting = 0
        while first < last and waiting < BATCH:
            state = _index(first)
            first += 1
            if mode == ADMIT_UNSEEN and targets[state] != UNSEEN:
                continue
            for word in range(words):
                batch[_index(waiting * words + word)] = keys[_index((first - 1) * words + word)]
            outcome = _advance(cells, waiting * size, slots, size, code)
            if outcome == OVERFLOWS:
                return -1, first
            targets[state] = first + 1 if outcome == SAME else outcome
            pending[_index(waiting)] = state
            waiting += (outcome == CHANGED) | ((outcome == SAME) & (mode == REBUILD))
        for entry in range(waiting):
            mixed = np.uint64(0)
            for word in range(words):
                mixed = (mixed ^ np.uint64(batch[_index(entry * words + word)])) * _MIX
                mixed ^= mixed >> np.uint64(32)
            hashed = np.uint32(mixed * _MIX >> np.uint64(32))
            pending[_index(BATCH + entry)] = hashed
            _prefetch(table, np.int64(hashed & mask))
        for entry in range(waiting):
            state, hashed = _index(pending[_index(entry)]), pending[_index(BATCH + entry)]
            place, tag = hashed & mask, hashed & ~mask
            target = UNSEEN
            while table[place] != 0:
                if table[place] & ~mask == tag:
                    found = np.int64(table[place] & mask)
                    differs = 0
                    for word in range(words):
                        differs |= (
                            keys[_index((found - 2) * words + word)] ^ batch[_index(entry * words + word)]
                        )
                    if differs == 0:
                        target = found
                        break
                place = np.uint32(place + np.uint32(1)) & mask
            if target == UNSEEN and mode != LOOK_UP:
                if lightest > 0 and mass[state + _index(2)] < lightest:
                    target = DROPPED
                else:
                    for word in range(words):
                        keys[_index(count * words + word)] = batch[_index(entry * words + word)]
                    target = count + 2
                    table[place] = tag | np.uint32(target)
                    count += 1
            targets[state] = target
    return count, first


flow = kernel(_flow.flow)


@kernel
def flow_carefully(
    old: Any, new: Any, lost: Any, targets: Any, count: int, stays: float, moves: float
) -> None:
    """`flow` with compensated sums, so that a step errs by a few ulps however many states merge.

    The last entry of `new` receives the mass that was dropped. `lost` is zeroed room for the errors.
    """
    if stays:
        for state in range(2, count + 2):
            new[state] = stays * old[state]
    for state in range(count):
        target = _index(len(new) - 1 if targets[state] == DROPPED else targets[state])
        before, added = new[target], moves * old[state + 2]
        new[target] = before + added
        lost[target] += min(before, added) - (new[target] - max(before, added))
    for state in range(len(new)):
        new[state] += lost[state]
