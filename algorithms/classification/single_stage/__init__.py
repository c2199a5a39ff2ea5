"""Grouping cars by block in one roll-in: the train marshalling problem."""
