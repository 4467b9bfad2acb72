import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numba import njit

from fempeds.heaps import Heap, pop, push


@njit
def drain(heap, keys, items, order):
    for entry in range(len(keys)):
        push(heap, keys[entry], items[entry])
    for turn in range(len(order)):
        order[turn] = pop(heap)[1]


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 29)), min_size=1))
def test_items_leave_a_heap_as_sorting_has_them_after_their_keys_were_lowered(entries):
    least, lowering = {}, []
    for key, item in entries:
        least[item] = min(key, least.get(item, key))
        lowering.append((least[item], item))
    keys, items = np.array(lowering).T
    heap, order = Heap.of(30), np.zeros(len(least), int)
    drain(heap, keys.astype(float), items.copy(), order)
    assert order.tolist() == sorted(least, key=lambda item: (least[item], item))
    assert heap.size[0] == 0
