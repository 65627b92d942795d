"""Running a case that has been read."""

from collections.abc import Iterable, Iterator

from threadpoolctl import threadpool_limits

from pcmlab.core.materials import Material
from pcmlab.core.materials._card import LIBRARY
from pcmlab.core.provenance import InputFile
from pcmlab.models._case import Case
from pcmlab.models._context import Context
from pcmlab.models._result import Simulation


def run_case(case: Case, context: Context) -> Simulation:
    """``context`` serves one run."""
    # More threads gain nothing on matrices this small, and would make the last digits depend on the computer.
    with threadpool_limits(1, user_api="blas"):
        outcome = case.run(context)
    materials = tuple({repr(material.to_dict()): material for material in context.materials}.values())
    cards = [card.path for card in materials if card.path and card.path.parent != LIBRARY]
    return Simulation(
        model=case.model,
        name=case.name or case.model,
        time_s=outcome.time_s,
        origin=outcome.origin,
        series={key: values for key, (_, values) in outcome.series.items()},
        labels={key: label for key, (label, _) in outcome.series.items()},
        results=outcome.results,
        energy_balance=outcome.balance,
        materials=materials,
        settings=case.model_dump(exclude_none=True),
        inputs=tuple(map(InputFile.of, dict.fromkeys([*context.files, *cards]))),
        cautions=tuple(dict.fromkeys([*context.cautions, *_card_cautions(materials)])),
        _detail=outcome.detail,
    )


def _card_cautions(materials: Iterable[Material]) -> Iterator[str]:
    for material in materials:
        if material.simulated:
            yield f"The card '{material.name}' was made from simulated data."
        for caution in material.cautions:
            yield caution if caution.startswith(material.name) else f"{material.name}: {caution}"
