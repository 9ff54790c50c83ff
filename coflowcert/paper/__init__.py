"""Rohwedder and Schnaars' algorithm. The files are listed in the order in which the paper needs them.

=================  ==================================================================================
``deadline_lp``    LP D, and LP D′ on geometric intervals for large multiplicities
``stretch``        The deadline lemma: Σ w·C ≤ 2·OPT − Σ w, with a feasible point of LP I or LP R
``greedy``         The lemmas on Greedy and Greedy_R: a coflow ends by r + 2C − 1
``rounding``       The two counting lemmas, and the lemma that a block overflows by at most 2
``cbf``            The delay bounds of CBF, CBF_R and CKBF
``greedy_blocks``  Greedy for large multiplicities
``allocate``       Any of those allocators by name, with the claims that check its lemma
``portfolios``     The framework lemmas' mixes: 140/41, 4.36, 497/146, 2 + ε, and ours
``pipeline``       The main theorems: the cheapest allocator of a mix, and the chain that bounds it
``doubling``       The online algorithm
=================  ==================================================================================

``docs/paper-map.md`` gives each statement's function, claim and test.
"""
