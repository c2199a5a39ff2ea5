"""The default method: a compiled simulation of the yard, and a local search over its choices."""
