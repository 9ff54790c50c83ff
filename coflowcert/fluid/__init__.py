"""Fractional schedules: whether a fluid can meet given deadlines, and an exact point if it can."""
