"""From DSC runs, or a table, to h(T) and a card."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

from pcmlab.analysis.dsc import DscSettings
from pcmlab.analysis.dsc._folders import listed
from pcmlab.analysis.enthalpy._capacity import CP_KEYS, measured_cp
from pcmlab.analysis.enthalpy._card import curve_of, figures_of
from pcmlab.analysis.enthalpy._cautions import NO_ZERO, curve_cautions
from pcmlab.analysis.enthalpy._choose import USED, WAYS, choice_cautions, roles_of
from pcmlab.analysis.enthalpy._curves import joined_in_the_liquid, mean_branch
from pcmlab.analysis.enthalpy._read import Readings, read_sweeps
from pcmlab.analysis.enthalpy._results import EnthalpyBranch, EnthalpyResult
from pcmlab.analysis.enthalpy._sweep import Sweep
from pcmlab.analysis.enthalpy._table import from_table, table_card
from pcmlab.core.errors import InputError
from pcmlab.core.materials import Material, Property, complete_material


def analyse_enthalpy(
    files: str | PathLike[str] | Iterable[str | PathLike[str]],
    settings: DscSettings | None = None,
    *,
    name: str | None = None,
    like: Material | str | PathLike[str] | None = None,
    properties: Mapping[str, Property | float] | None = None,
) -> EnthalpyResult:
    """Turn DSC runs of one material, or one table of h(T), into a card, as ``pcmlab enthalpy`` does.

    ``name``, ``like`` and ``properties`` are as for ``complete_material``. A cp among the properties
    takes the place of the measured one; that of ``like`` serves only where the runs give none.
    """
    settings = settings or DscSettings()
    paths, passed_over = listed(files, blank=settings.blank)
    if not paths:
        raise InputError("Give at least one file.")
    if len(paths) == 1 and (card := table_card(paths[0])):
        return from_table(complete_material(card, name=name, like=like, properties=properties), paths[0])
    readings = read_sweeps(list(dict.fromkeys(paths)), settings)
    roles = _roles(readings, settings)
    chosen = [sweep for sweep, role in roles.items() if role == USED]
    used = {way: own for way in map(str, WAYS) if (own := [s for s in chosen if s.direction == way])}
    own_cp = measured_cp(chosen, settings)
    card = Material(
        name=_name(readings),
        properties=own_cp,
        simulated=any(result.simulated for result in readings.results),
    )
    card = complete_material(card, name=name, like=like, properties=properties)
    is_measured = bool(own_cp) and all(card.properties[key] == value for key, value in own_cp.items())
    branches = _branches(used, card, is_measured)
    if chosen[0].transitions:
        card = _with_transitions(card, branches, used, is_measured)
    cautions = [*choice_cautions(roles, settings), *curve_cautions(card, branches, chosen, is_measured)]
    return EnthalpyResult(
        material=replace(card, cautions=tuple(dict.fromkeys(cautions))),
        heating=branches.get("heating"),
        cooling=branches.get("cooling"),
        cautions=tuple(dict.fromkeys([*cautions, *readings.faults, *readings.cautions, *passed_over])),
        settings=settings,
        inputs=tuple(dict.fromkeys(readings.inputs)),
        _roles=roles,
    )


def _roles(readings: Readings, settings: DscSettings) -> dict[Sweep, str]:
    """A ramp that is left out may hold a transition, so the rest cannot then pass for a plain solid."""
    if readings.faults and not any(sweep.transitions for sweep in readings.sweeps):
        raise InputError(" ".join(["No ramp has a complete transition.", *readings.faults[:3]]))
    if not readings.sweeps:
        raise InputError(
            "The files hold neither a ramp of more than a few kelvins nor three steps between holds."
        )
    return roles_of(readings.sweeps, settings)


def _name(readings: Readings) -> str:
    first = readings.results[0]
    return ((first.curve and first.curve.sample) or Path(first.file).stem)[:200]


def _branches(used: dict[str, list[Sweep]], card: Material, is_measured: bool) -> dict[str, EnthalpyBranch]:
    changes_phase = any(sweeps[0].transitions for sweeps in used.values())
    given = [card.properties.get(key) for key in (CP_KEYS if changes_phase else CP_KEYS[:1])]
    known = [each for each in given if each]
    cp = (known[0].value, known[-1].value) if len(known) == len(given) else None
    if cp is None and not changes_phase:
        raise InputError(
            f"No transition is found, and cp is unknown, so a card would be empty. {NO_ZERO}. "
            "Measure cp with pcmlab cp, or give --limits if there is a transition."
        )
    cp_u = (
        None
        if any(each.u is None for each in known)
        else max((each.u or 0.0 for each in known), default=None)
    )
    branches = {way: mean_branch(own, cp, cp_u, prefer_measured=is_measured) for way, own in used.items()}
    if cp and len(branches) == 2:
        branches["cooling"] = joined_in_the_liquid(branches["heating"], branches["cooling"], cp[1])
    return branches


def _with_transitions(
    card: Material, branches: dict[str, EnthalpyBranch], used: dict[str, list[Sweep]], is_measured: bool
) -> Material:
    """Without cp there is no curve, so a model that reads the card names the missing value."""
    curves = {}
    for way, branch in branches.items():
        methods = {s.sensible.method if s.sensible and is_measured else "the card's cp" for s in used[way]}
        curves[way] = curve_of(branch, used[way], " or ".join(sorted(methods)))
    return replace(
        card,
        properties={**figures_of(branches, used), **card.properties},
        heating=curves.get("heating"),
        cooling=curves.get("cooling"),
    )
