"""What a reader should know about a study as a whole."""

import math
from collections.abc import Iterator, Mapping, Sequence

from pcmlab.analysis.mixtures import _choice, _ideal
from pcmlab.analysis.mixtures._entries import Sheets
from pcmlab.analysis.mixtures._results import Component, Family, Mixture

_MOST_NAMED = 4
_SCATTER_K = 2.0  # of onsets within a family
_MAYBE_KELVIN_C = 200.0
_ONE_USE_K = 15.0  # mixtures that melt further apart do not compete


def about_reading(sheets: Sheets) -> Iterator[str]:
    yield from sheets.cautions
    if assumed := sheets.substances.assumed:
        meanings = ", ".join(f"{code} as {name}" for code, name in assumed.items())
        yield f'Abbreviations are read by custom: {meanings}. --components "CODE=NAME" changes that.'


def about_flags(mixtures: Sequence[Mixture]) -> Iterator[str]:
    """What is said of several mixtures, or of their exports, is said once."""
    if hot := [m.name for m in mixtures if any((p.melting_c or 0) > _MAYBE_KELVIN_C for p in m.melting)]:
        yield (
            f"{_some(hot)}: melting is over {_MAYBE_KELVIN_C:g} °C. A temperature with no unit is taken "
            "as °C; if it is in kelvin, put (K) in its heading."
        )
    said: dict[str, dict[str, str]] = {}
    costs = [(m.name, flag.message) for m in mixtures for flag in m.flags if flag.kind == "cost"]
    for mixture in mixtures:
        for flag in mixture.flags:
            gist = flag.message.partition(": ")[2] if flag.kind == "dsc" else flag.message
            if flag.kind == "cost" and len(costs) > _MOST_NAMED:
                gist = "The stated costs do not fit the prices. Such as {}: {}".format(*costs[0])
            said.setdefault(gist, {})[mixture.name] = flag.message
    for gist, messages in said.items():
        yield f"{_some(list(messages))}: {gist if len(messages) > 1 else next(iter(messages.values()))}"


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED} more" * (
        len(names) > _MOST_NAMED
    )


def about_ranking(
    mixtures: Sequence[Mixture], ranking: Sequence[Mixture], window_c: _choice.Window
) -> Iterator[str]:
    single = [mixture for mixture in mixtures if mixture.peaks == 1]
    groups = {
        "The number of peaks is unknown, so these are not ranked": [m for m in mixtures if m.peaks is None],
        "Without an enthalpy, these are not ranked": [m for m in single if not m.enthalpy_j_g],
        "For want of an onset, the window is applied to the peak of": [
            m
            for m in single
            if window_c and m.melting and m.melting[0].onset_c is None and m.melting[0].peak_c is not None
        ],
        "Without a temperature to hold against the window, these are not ranked": [
            m for m in single if window_c and m.melting and m.melting[0].melting_c is None
        ],
        "No cost is stated and not every price is given (--price), so the cost is unknown for": [
            m for m in mixtures if m.cost_usd_kg is None
        ],
        "The table gives no ± and no replicates, so the enthalpy's uncertainty is unknown for": [
            m for m in mixtures if m.enthalpy_j_g and m.enthalpy_j_g_u is None
        ],
    }
    for words, group in groups.items():
        if group:
            yield f"{words}: {_some([mixture.name for mixture in group])}."
    if mixtures and not ranking:
        within = f" between {window_c[0]:g} and {window_c[1]:g} °C" if window_c else ""
        yield f"No mixture is known to melt in a single peak{within}, so none is ranked."
    onsets_c = [onset for m in ranking if (onset := m.melting[0].melting_c) is not None]
    if not window_c and onsets_c and max(onsets_c) - min(onsets_c) > _ONE_USE_K:
        span = f"from {min(onsets_c):.0f} to {max(onsets_c):.0f} °C"
        yield f"The ranked mixtures melt {span}. --window-c narrows them to one use."
    if len(ranking) > 1:
        first, second = ranking[:2]
        lead = (first.enthalpy_j_g or 0) - (second.enthalpy_j_g or 0)
        if lead < 2 * math.hypot(first.enthalpy_j_g_u or 0, second.enthalpy_j_g_u or 0):
            yield f"{first.name} leads {second.name} by less than twice the uncertainty of the difference."


def about_prediction(families: Sequence[Family], parts: Mapping[str, Component]) -> Iterator[str]:
    wants: dict[str, list[str]] = {}
    for name in dict.fromkeys(name for family in families for name in family.components) or parts:
        if lacking := _ideal.lacking(parts[name]):
            wants.setdefault(" and ".join(lacking), []).append(name)
    for lacking_words, names in wants.items():
        yield (
            f"No liquidus is predicted without the {lacking_words} of {', '.join(names)}. Add this batch's "
            "own values as pure rows, as a table of components, or with --pure and --molar-mass."
        )
    if any(family.eutectic for family in families):
        yield _ideal.BIAS
    for family in families:
        if family.eutectic and family.median_onset_c is not None:
            off_k = family.eutectic.temperature_c - family.median_onset_c
            if not -_SCATTER_K <= off_k <= _ideal.MOST_BIAS_K + _SCATTER_K:
                side = "above" if off_k > 0 else "below"
                yield (
                    f"The ideal eutectic of {family.name} is {abs(off_k):.0f} K {side} the median first "
                    "onset, which that bias does not explain. Do not rely on the model there."
                )
