"""Witnesses for the kernel's lower bounds. They are found in floats, and trusted by nobody."""
