"""Rohwedder and Schnaars' algorithm. The files are listed in the order in which the paper needs them.

=================  ==================================================================================
``deadline_lp``    LP D (Section 6.2), and LP D′ on geometric intervals for large multiplicities (6.4)
``grids``          The ever finer intervals on which that LP is solved
``generation``     Solving it at any size, by generating rows, windows and groups of flows
``pricing``        Its dual: each coflow's best reply to prices, and the bound that they prove
``stretch``        Lemma 5: Σ w·C ≤ 2·OPT − Σ w, with a feasible point of LP I or LP R
``greedy``         Lemmas 6 and 17: Greedy and Greedy_R end a coflow by r + 2C − 1
``rounding``       Lemmas 9 to 11: a block overflows by at most 2; and our bounds of 1 and 0
``vertex_walk``    The rounding's step in exact arithmetic, for when the LP solver fails
``shaving``        Ours: the point to round, for blocks that reach a little beyond the grid
``cbf``            The delay bounds of CBF (Lemma 12, Theorem 7), CBF_R (Lemma 18) and CKBF (Lemma 23)
``greedy_blocks``  Greedy for large multiplicities (Section 6.4)
``allocate``       Any of those allocators by name, with the claims that check its lemma
``portfolios``     The mixes for Lemmas 8 and 19: 140/41, 4.36, 497/146, 2 + ε, and ours
``pipeline``       Theorems 1 to 3, Lemma 24: a mix's cheapest allocator, and the chain that bounds it
``doubling``       The online algorithm (Table 1)
=================  ==================================================================================

``docs/theory/paper-map.md`` gives each statement's function, claim and test.
"""
