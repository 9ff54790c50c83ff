"""Instances on which the cheap sources of deadlines fail."""

from tests.support import make


def blocked_link(heavy, size, weight, first_port, extra):
    """Heavy coflows queue on one link, and each also has a unit for a second, which two light ones block.

    The first link is the fullest, so the primal-dual order puts the heavy coflows last. They then wait on
    the second link for both light ones in turn. That defeats first fit, and proportional sending one by one.
    """
    queue, shared, outlet, *others = range(first_port, first_port + heavy + 3)
    long = (heavy - 1) * (size - 4)
    return [
        *[([(queue, queue, size), (shared, shared, 1), *extra], weight * 10**6)] * heavy,
        ([(port, shared, size - 4) for port in others], weight),
        ([(shared, outlet, long), *((port, port, long) for port in others)], weight * 100),
    ]


def trap(heavy=8, size=500, copies=2, padding=0, connected=False, staggered=False):
    """Blocked links of growing sizes. The second has a unit on the first's queue, which defeats batches too.

    The padding is unit coflows of weight 1. ``connected`` chains them to each other and to the links, and
    ``staggered`` gives each a release of its own.
    """
    width, coflows = heavy + 3, []
    for copy in range(copies):
        coflows += blocked_link(heavy, size * 2**copy, 2 ** (copies - copy), copy * width, [(0, 0, 1)] * copy)
    if connected:
        coflows.append([(1, copies * width, 1)])
    for index in range(padding):
        port = copies * width + index
        coflows.append(([(port, port + 1, 1)] + [(port, port, 1)] * connected, 1, index * staggered))
    return make(*coflows)
