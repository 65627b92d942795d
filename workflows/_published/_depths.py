"""The best depths of the finned panel's box, by the preset finned-pv."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pcmlab.workflows._published._case import (
    UNKNOWN,
    YES_OR_NO,
    PublishedCase,
    Reason,
    case,
    exactly,
    likely,
    modelled,
)
from pcmlab.workflows._published._group import Group
from pcmlab.workflows._published._sources import FINNED_PAPER
from pcmlab.workflows._published._studies import study_afresh

Depths = Mapping[tuple[str | None, str], float]  # in cm, by scenario and daily sun

_DAYS = _SHORT, _LONG = "3 kWh/m²", "5 kWh/m²"
_FINS, _USUAL, _NONE = "spacing-25cm", "spacing-33cm", "no-fins"
_BEST_CM = {_FINS: ("with fins 25 cm apart", 2.8, 4.6), _NONE: ("without fins", 2.3, 3.9)}
_OTHERS_CM = (  # on the long day
    ("with fins of a third of the depth", "length-third", 4.0, "section 5.1.2"),
    ("with fins of the whole depth", _USUAL, 4.5, "section 5.1.2"),
    ("with fins 0.5 mm thick", "thickness-0.5mm", 4.1, "section 5.1.3"),
    ("with fins 2 mm thick", "thickness-2mm", 4.5, "section 5.1.3"),
)


def _depths(scenarios: Sequence[str] = (), values: Mapping[str, Any] | None = None) -> Depths:
    optima = study_afresh("finned-pv", scenarios=scenarios, values=values, workers=None).optima
    return {(one.scenario, one.name): one.values["depth_mm"] / 10 for one in optima if one.values}


def _both(depths: Depths, scenario: str) -> str:
    return "{:.1f} and {:.1f} cm".format(*(depths[scenario, day] for day in _DAYS))


def _best() -> Iterator[PublishedCase]:
    ours, own_wind = _depths(), _depths([_FINS, _NONE], {"panel.convection_factor": 1})
    warm_sky = _depths([_FINS], {"weather.sky_c": 20})
    even = _depths([_NONE], {"box.height_mm": 250, "box.end_wall_mm": 0})
    sky = likely(
        "The paper does not give its sky's temperature. Ours is a clear sky at 3.9 °C; with one as warm as "
        f"the air, the finned depths are {_both(warm_sky, _FINS)}."
    )
    uneven = likely(
        "In our undivided 1 m box the warm melt gathers at the top, which melts through and overheats while "
        "the foot is still solid, so it takes more depth to keep the panel cool. The paper's solid is a very "
        "viscous liquid, which it says moves down; ours is fixed. Parted into four by walls that carry no "
        f"heat, our box melts more evenly and needs {_both(even, _NONE)}."
    )
    for scenario, (words, *printed_cm) in _BEST_CM.items():
        for day, depth_cm in zip(_DAYS, printed_cm, strict=True):
            yield case(
                f"Best depth {words}, for {day}",
                "cm",
                modelled(depth_cm),
                ours[scenario, day],
                "abstract",
                why=sky if scenario == _FINS else uneven,
                note=f"With pcmlab's own wind law, the depths {words} are {_both(own_wind, scenario)}.",
            )
    for words, scenario, depth_cm, place in _OTHERS_CM:
        quantity = f"Best depth {words}, for {_LONG}"
        yield case(quantity, "cm", modelled(depth_cm), ours[scenario, _LONG], place, why=sky)
    slight = likely("The step the other way is no more than smaller cells change a depth by, 1 to 3 mm.")
    closer = [_NONE, "spacing-50cm", _USUAL, _FINS]
    yield _deeper("Closer", ours, closer, "With none, and at 50, 33 and 25 cm", uneven)
    longer = ["length-third", "length-two-thirds", _USUAL]
    yield _deeper("Longer", ours, longer, "With a third, two thirds and all of the depth", slight)
    yield _deeper("Thicker", ours, ["thickness-0.5mm", "thickness-2mm", _USUAL], "With 0.5, 2 and 4 mm")


def _deeper(
    fins: str, ours: Depths, scenarios: Sequence[str], words: str, why: Reason = UNKNOWN
) -> PublishedCase:
    depths = [ours[scenario, _LONG] for scenario in scenarios]
    rises = depths == sorted(depths) and depths[-1] > depths[0]
    note = f"{words} it is {', '.join(f'{depth:.1f}' for depth in depths)} cm."
    return case(f"{fins} fins need more depth", YES_OR_NO, exactly(1), rises, "section 6", why=why, note=note)


def _probe() -> float:
    brief = {"cell_mm": [8, 100], "numerics.step_s": 600, "numerics.output_s": 600}
    runs = study_afresh("finned-pv", scenarios=[_FINS], values=brief, levels={"depth_mm": [30]}).runs
    return float(runs[0].results["cell_c@400min"])


DEPTHS = Group(
    key="finned-pv",
    title="Finned PV-PCM: the best depths",
    citation=FINNED_PAPER,
    method=(
        "The study finned-pv, to the nearest millimetre, on cells of 2 × 20 mm where the paper has 1 mm. Its "
        "wind coefficient is the paper's, from equation 7. The best depth is the least at which the cells "
        "end the day within 1 K of the coolest that any depth up to 8 cm gives. The paper names the spacing "
        "of its 4.6 cm but not of its 2.8 cm, for which we take the same."
    ),
    compute=_best,
    probe=_probe,
)
