"""Every limit on input, in one place. ``docs/reference/limits.md`` explains them."""

FILE_BYTES = 2**31
"""Of a file on disk, and of its content once decompressed."""

EXPANSION = 100
EXPANSION_FREE_BYTES = 2**22
"""Compressed content may be ``EXPANSION`` times its file, or this large, whichever is more."""

NESTING = 32
"""Levels of JSON arrays and objects that are always parsed. No format of ours needs as many."""

DIGITS = 4000
"""Of one written number."""

WEIGHT_DIGITS = 1500
"""Of the weights' common denominator, and of each weight over it."""

FLOWS = 50_000_000

ROWS = 100_000_000
"""Of a CSV file."""

HORIZON = 10**18
"""The last release plus the sum of all sizes. It keeps every port load and slot number inside int64."""

LAST_SLOT = 2**62

TABLE_CELLS = 2**27
"""Of any one table that a proof rule builds."""

SUBSET_STEPS = 2**31
"""Of a ``tree-bound`` with n ordered coflows: (ports + 4n)·2^n. So n is at most 24."""

SUBSET_ARCS = 2**20
"""Of a ``tree-bound``: the steps from one subset to the next that lie on a path below its value."""

LP_CELLS = 2**15
"""Flows × slots of an ``lp-value``."""

MODEL_ENTRIES = 5_000_000
"""Of the matrix of an exported model."""

COQ_ENTRIES = 200_000
"""Flows and runs of a certificate that is exported to Coq."""

COQ_STEPS = 10**9
"""Estimated table look-ups of a bound that is exported to Coq. A dearer one is left out."""

WORK_BASE = 10**10
WORK_PER_BYTE = 2000
"""Checking may take ``WORK_BASE + WORK_PER_BYTE × bytes`` steps; a step is one int64 array operation."""

FEW_REPEATS = 2
FEW_ALLOCATORS = 16
WORK_REPEATED = 2 * 10**8
"""More than a few claims of one kind share ``WORK_REPEATED + WORK_PER_BYTE × bytes`` steps equally."""
