"""The heuristics of Aliakbari (2021), section 3.6."""
