"""Yards whose lengths are all multiples of one slot, where trains move a slot at a time."""
