"""``solve``, which chooses among the algorithms and assembles their claims."""
