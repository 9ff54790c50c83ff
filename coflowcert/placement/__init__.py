"""Putting flows in slots: first fit, König's colouring, matchings of most value, and array work on runs."""
