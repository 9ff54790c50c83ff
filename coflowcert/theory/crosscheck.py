"""Z3's second opinion on a constant. It takes no part in any proof.

The allocators' delays are written out again here, as formulas over a real x with no bound. So Z3 is told
nothing of breakpoints or periods, and an error in the kernel's reasoning about them would show.
"""

import operator
from collections.abc import Sequence
from fractions import Fraction

from coflowcert.model.allocator import Allocator
from coflowcert.theory import terms
from coflowcert.theory.candidates import Candidate
from coflowcert.theory.mixing import Mix, inequality
from coflowcert.theory.piecewise import OwnDelay

_EFFORT = 30_000_000
"""Z3's own steps for one question: some seconds, and far more than any row of ``theorems`` takes."""
_PRELUDE = """
(declare-const x Real) (declare-const r Real) (declare-const up Int)
(assert (and (<= x up) (< (- up 1) x) (<= 1 x) (<= 0 r) (<= r (- x 1))))
(define-fun later ((p Int) (q Int)) Int (ite (< p q) q p))
"""


def cross_check(functions: Sequence[Candidate], mix: Mix, releases: bool) -> bool:
    """Whether Z3 confirms both the inequality and that no mix does better; False if it cannot tell.

    Raises
    ------
    RuntimeError
        If Z3 contradicts either statement.
    """
    answers = [
        terms.satisfiable(query(functions, mix, releases), _EFFORT) for query in (_a_failure, _a_better_mix)
    ]
    if True in answers:
        raise RuntimeError(f"Z3 contradicts the constant {mix.ratio}")
    return None not in answers


def _a_failure(functions: Sequence[Candidate], mix: Mix, releases: bool) -> str:
    mixed = terms.combination((w, _formula(functions[column], releases)) for column, w in mix.weights.items())
    bound = terms.combination([(mix.a, "(+ x 1)"), (mix.b, "(+ r 1)")])
    return f"{_PRELUDE}(assert (> {mixed} {bound})){'' if releases else '(assert (= r 0))'}"


def _a_better_mix(functions: Sequence[Candidate], mix: Mix, releases: bool) -> str:
    """A function that is nowhere below one that is kept cannot help, and would only slow Z3 down."""
    kept: list[list[Fraction]] = []
    for delays in sorted(([place.delay(f) for place in mix.dual] for f in functions), key=sum):
        if not any(all(map(operator.le, other, delays)) for other in kept):
            kept.append(delays)
    names = [f"w{column}" for column in range(len(kept))]
    rows = [inequality(place, {c: f[i] for c, f in enumerate(kept)}) for i, place in enumerate(mix.dual)]
    rows += [f"(= 1.0 {terms.combination((1, name) for name in names)})", "true" if releases else "(= b 0.0)"]
    return terms.script([*names, "a", "b"], [*rows, f"(< (+ a a b) {terms.number(mix.ratio)})"])


def _formula(function: Candidate, releases: bool) -> str:
    if isinstance(function, OwnDelay):
        return _own_formula(function)
    allocator = function.allocator
    if not allocator.uses_blocks:
        return "(+ r (* 2 x) (- 1))"
    if allocator.shave:
        return _shaved(allocator)
    small = 2 * allocator.prefix - 1 if releases and allocator.prefix else allocator.prefix
    blocks = _cbf(allocator, releases) if allocator.is_the_papers else _sharp(allocator, small, releases)
    return f"(ite (< x {allocator.prefix + 1}) {small}.0 (+ 0.0 {blocks}))"


def _cbf(allocator: Allocator, releases: bool) -> str:
    period, prefix, offset = allocator.period, allocator.prefix, allocator.offset
    if offset is None:
        added = Fraction(3 * period + 9 if releases else period + 5, 2) - Fraction(2, period) + prefix
        return terms.combination([(1 + Fraction(2, period), "x"), (added, "1.0")])
    shift = max(period, offset - 1) if releases else 0
    steps = f"(later 0 (div (- (+ up {shift + period - 1}) {offset}) {period}))"
    return f"(+ {prefix + (offset + 2 if offset else 0)} (* {period + 2} {steps}))"


def _sharp(allocator: Allocator, small: int, releases: bool) -> str:
    """The latest of: all blocks in a row, and all from the longest wait of one of the first three on."""
    period, lead, first = allocator.period, allocator.lead, allocator.offset or allocator.period
    lead_slots, first_slots = lead + (lead > 0), first - lead + (not allocator.has_exact_block)
    steps = f"(* {period + 1} (later 0 (div (- (+ up {period - 1}) {first}) {period})))"
    after_lead = f"(ite (> up {lead}) (+ {first_slots} {steps}) 0)"
    latest = f"(+ {max(small, lead - 1 if releases else 0) + lead_slots} {after_lead})"
    for begin, wait, slots in ((lead, first - 1, after_lead), (first, first + period - 1, steps)) * releases:
        latest = f"(later {latest} (ite (> up {begin}) (+ {wait} {slots}) 0))"
    return latest


def _shaved(allocator: Allocator) -> str:
    period, lead, first = allocator.period, allocator.lead, allocator.offset
    rounded = f"(ite (<= (- x (- up 1)) {terms.number(allocator.shave)}) (- up 1) up)"
    steps = f"(* {period + 2} (later 0 (div (- (+ rounded {period - 1}) {first}) {period})))"
    return f"(let ((rounded {rounded})) (to_real (ite (<= rounded {lead}) {lead} (+ {first} 1 {steps}))))"


def _own_formula(function: OwnDelay) -> str:
    formula = ""
    for line in function.lines:
        value = terms.combination([(line.slope, "y"), (line.intercept, "1.0")])
        reached = f"({'>' if line.open else '>='} y {terms.number(line.start)})"
        formula = f"(ite {reached} {value} {formula})" if formula else value
    total = terms.combination([(1, formula), (function.rise, "turns"), (function.per_release, "r")])
    turns = f"(to_real (later 0 (div (- up {function.start + 1}) {function.period})))"
    return f"(let ((turns {turns})) (let ((y (- x (* {function.period} turns)))) {total}))"
