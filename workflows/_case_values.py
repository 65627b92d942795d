"""What can be changed or fitted in a case."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any

from pcmlab.models._catalogue import load_case
from pcmlab.models._flat import flat_values
from pcmlab.models._parameters import _locate, with_values
from pcmlab.workflows._validation_parameters import case_parameters

_ABOUT = ("format", "model", "description")


@dataclass(frozen=True, kw_only=True)
class CaseValues:
    """``values`` are by path, and ``fittable`` has the paths of those that are physical and can vary."""

    name: str
    model: str
    values: Mapping[str, Any]
    fittable: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """What ``pcmlab cases show --json`` prints."""
        return vars(self) | {"values": dict(self.values), "fittable": list(self.fittable)}


def case_values(case: str | PathLike[str], *, values: Mapping[str, Any] | None = None) -> CaseValues:
    """List the values of a case file or a preset, and of its cards, after the changes in ``values``."""
    plan = with_values(load_case(case), values or {})
    stated = flat_values(plan.model_dump(exclude_none=True))
    fittable = {one.path: one.value for one in case_parameters(plan)}
    # An item of a list has more than one spelling, so a value is known by its place.
    places = {
        tuple(f"{part:0>4}" if isinstance(part, int) else part for part in _locate(plan, path)): (path, value)
        for path, value in (stated | fittable).items()
        if path not in _ABOUT
    }
    listed = dict(places[place] for place in sorted(places))
    return CaseValues(
        name=plan.name or plan.model,
        model=plan.model,
        values=listed,
        fittable=tuple(path for path in listed if path in fittable),
    )
