"""The methods of planning the hump, and their options."""

from __future__ import annotations

from typing import NamedTuple

from railnet.algorithms.mip.solvers import solver_named
from railnet.errors import InputError, unknown
from railnet.units import amount

# Each method's own hump order, track assignment and pull-outs. None is for it to find.
_PARTS: dict[str, tuple[str | None, str | None, str | None]] = {
    "local-search": (None, None, None),
    "haahr-lusby": ("program", "greedy", "program"),
    "greedy": ("arrival", "greedy", "greedy"),
    "kraft": (None, None, None),
}
_CHOICES = {
    "hump order": ("arrival", "program", "shi", "ferguson"),
    "assignment": ("greedy", "volume"),
    "way of pulling out": ("greedy", "program"),
}


class Weights(NamedTuple):
    """Kraft's costs: a reswitched car, a lead used for a train, and a missed connection."""

    reswitch: float = 1.0
    lead: float = 1.0
    missed: float = 20.0


class Method(NamedTuple):
    """A method with its options."""

    name: str
    order: str | None
    assignment: str | None
    pull_outs: str | None
    weights: Weights
    solver: str

    @classmethod
    def checked(
        cls, name: str, parts: tuple[str | None, ...], weights: object, solver: str
    ) -> Method:
        """A method from what a caller gave. `parts` replace the method's own, where given."""
        if not isinstance(name, str) or name not in _PARTS:
            raise InputError(unknown("method", name, _PARTS))
        chosen = list(_PARTS[name])
        for at, ((what, choices), part) in enumerate(zip(_CHOICES.items(), parts, strict=True)):
            if part is not None and part not in choices:
                raise InputError(unknown(what, part, choices))
            if part is not None and not (chosen[at] or (name, at) == ("local-search", 0)):
                raise InputError(f"the method {name} chooses its own {what}")
            chosen[at] = part or chosen[at]
        if weights is not None and name != "kraft":
            raise InputError("only the method kraft has weights")
        given = Weights() if weights is None else weights
        if not isinstance(given, tuple | list) or len(given) != len(Weights._fields):
            raise InputError("the weights are three numbers: reswitching, leads and missed cars")
        solver = solver_named(solver)
        costs = Weights(*(amount(weight, "a weight", zero=True) for weight in given))
        return cls(name, chosen[0], chosen[1], chosen[2], costs, solver)

    @property
    def label(self) -> str:
        """The name, with the parts that are not the method's own."""
        parts = zip(("order", "assignment", "pull-outs"), self[1:4], _PARTS[self.name], strict=True)
        return ", ".join(
            [self.name, *(f"{what} {part}" for what, part, own in parts if part != own)]
        )
