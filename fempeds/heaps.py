"""A queue that gives its least entry first, for kernels that cannot allocate."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fempeds.arrays import Integers
from fempeds.compiled import part

_ENTRY = np.dtype([("key", "f8"), ("item", "i8")])


class Heap(NamedTuple):
    """A binary heap of items that are numbered from 0. Each is in it at most once.

    Attributes:
        places: Each item's place among the `entries`, or −1.
        size: (1,).
    """

    entries: NDArray[Any]
    places: Integers
    size: Integers

    @classmethod
    def of(cls, items: int) -> "Heap":
        return cls(np.empty(items, _ENTRY), np.full(items, -1), np.zeros(1, np.int64))


@part
def _before(key: float, item: int, entry: Any) -> bool:
    return (key < entry.key) | ((key == entry.key) & (item < entry.item))


@part
def _put(heap: Heap, place: int, key: float, item: int) -> None:
    heap.entries[place].key, heap.entries[place].item, heap.places[item] = key, item, place


@part
def push(heap: Heap, key: float, item: int) -> None:
    """Add an item, or lower its key."""
    place = heap.places[item]
    if place < 0:
        place, heap.size[0] = heap.size[0], heap.size[0] + 1
    while place and _before(key, item, heap.entries[(place - 1) // 2]):
        above = heap.entries[(place - 1) // 2]
        _put(heap, place, above.key, above.item)
        place = (place - 1) // 2
    _put(heap, place, key, item)


@part
def pop(heap: Heap) -> tuple[float, int]:
    """Take out the least key with its item. Of equal keys, the least item comes first."""
    entries, size = heap.entries, heap.size[0] - 1
    least, key, item = (entries[0].key, entries[0].item), entries[size].key, entries[size].item
    place, below, heap.size[0] = 0, 1, size
    while below < size:
        if below + 1 < size and _before(
            entries[below + 1].key, entries[below + 1].item, entries[below]
        ):
            below += 1
        if _before(key, item, entries[below]):
            break
        _put(heap, place, entries[below].key, entries[below].item)
        place, below = below, 2 * below + 1
    _put(heap, place, key, item)
    heap.places[least[1]] = -1
    return least


@part
def clear(heap: Heap) -> None:
    for place in range(heap.size[0]):
        heap.places[heap.entries[place].item] = -1
    heap.size[0] = 0
