"""Good schedules with no promise in advance: the field's rules, local search, and ``auto``.

Start at ``auto``, which runs ``opening`` and then the phases of ``improving``, beside the lower bound.

- ``incumbent`` keeps the best parts of every schedule, and ``subinstances`` sets coflows aside.
- ``rules``, ``sincronia_order``, ``sorting``: the field's online rules.
- ``wide``: König's colouring within a coflow.
- ``order_annealing``, ``priority_annealing``, ``cooling``: one order for all coflows.
- ``pricing``, ``dispatch``, ``dispatch_events``, ``tuning``: matchings by prices that follow what remains.
- ``sequencing``: the sequence of a small instance's flows.
- ``polishing``, ``swaps``: moving single units.
"""
