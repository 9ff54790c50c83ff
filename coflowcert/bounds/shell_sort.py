"""Sorting in a loop that may make no array."""

from coflowcert.jit.compiled import in_place
from coflowcert.model.integers import IntArray


@in_place
def shell_sort(order: IntArray, key: IntArray, low: int, high: int) -> None:
    """Fill ``order[low:high]`` with the numbers ``low … high − 1``, by rising ``key``."""
    for k in range(low, high):
        order[k] = k
    gap = 1
    while 9 * gap < high - low:
        gap = 3 * gap + 1
    while gap:
        for k in range(low + gap, high):
            item, place = order[k], k
            while place - gap >= low and key[order[place - gap]] > key[item]:
                order[place], place = order[place - gap], place - gap
            order[place] = item
        gap //= 3
