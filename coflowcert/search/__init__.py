"""Good schedules with no promise in advance: the field's rules, local search, and ``auto``."""
