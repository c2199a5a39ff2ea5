"""The one place that knows PuLP and its solvers. It works with PuLP 3.3 and PuLP 4."""
