"""The two methods of Aliakbari (2021), chapter 1, on rustworkx.

Both assume that no loop is shorter than the train, and allow one reversal at most at a node under
the origin and one under the destination: they cannot saw. Two repairs are made to both. A node may
have any passages, since each *side* of it gets its own copies, where the dissertation first splits
it into switches. And a move too short to pass from a start node to an entry node, which has no path
in either graph, is costed directly.
"""
