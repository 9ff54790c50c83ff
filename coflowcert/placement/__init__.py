"""Putting flows in slots: first fit, König's colouring, and array work on runs."""
