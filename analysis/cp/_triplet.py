"""Which curve is the blank, the sapphire and the sample, and the three on one scale."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from pcmlab.analysis.cp._holds import Hold, Recording, find_holds, recording
from pcmlab.analysis.dsc import DscBatch, DscResult, DscSettings, analyse_dsc
from pcmlab.core.errors import InputError
from pcmlab.core.provenance import InputFile

ROLES = ("blank", "sapphire", "sample")
# A sample may be called alumina, or a reference, so those words count last and only as a guess.
_PLAIN_WORDS = (
    ("sapphire", r"sap+hir|zafiro"),
    ("blank", r"blank|empty|leer"),
    ("blank", r"base[ _-]?line|zero|blind"),
)
_LIKELY_WORDS = (
    ("sapphire", r"al2o3|alumina|corundum|referen|standard|(?<![a-z])(ref|std)(?![a-z])"),
    ("sample", r"sample|specimen|probe|unknown"),
)
_MASS_OPTIONS = {"sapphire": "--sapphire-mass-mg", "sample": "--mass-mg"}


@dataclass(frozen=True, eq=False)
class Run:
    """The result's signal times ``factor`` is in mW, if it has a unit, and points as the sample's does."""

    role: str
    result: DscResult
    factor: float
    recording: Recording | None
    holds: list[Hold]


def read_triplet(
    files: Sequence[str], named: dict[str, str], settings: DscSettings
) -> tuple[dict[str, DscResult], list[InputFile], list[str]]:
    """Roles that ``named`` leaves open go by the names of the curves and files, or else by their order."""
    common = replace(settings, mass_mg=None, blank=None, limits_c=())
    batches = {role: read_all([file], common) for role, file in named.items()}
    chosen = {}
    for role, file in named.items():
        chosen[role], *others = batches[role].files
        if others:
            raise InputError(f"The {role} {file} holds {len(others) + 1} curves. Export it alone.")
    if len(files) + len(named) > len(ROLES):  # as from a wildcard, which lists the named runs too
        taken = {Path(file).resolve() for file in named.values()}
        files = [file for file in files if Path(file).resolve() not in taken]
    rest = read_all(files, common)
    inputs = [source for batch in (rest, *batches.values()) for source in batch.inputs]
    free = list(rest.files)
    if (count := len(free) + len(chosen)) != len(ROLES):
        hint = " Head a table's column for the blank 'Empty', since one headed 'Blank' is passed over."
        raise InputError(
            f"The method needs three runs (blank, sapphire and sample), not {count}. Give the sample's "
            "file with --sapphire and --blank, or three files, or one file with three curves."
            + hint
            * (count == 2 and len(free) > len(files))
        )
    _take_by_name(_PLAIN_WORDS, free, chosen)
    unsure = [role for role in ROLES if role not in chosen]
    _take_by_name(_LIKELY_WORDS, free, chosen)
    chosen |= zip([role for role in ROLES if role not in chosen], free, strict=True)
    guess = ", ".join(f"{label(chosen[role])} as the {role}" for role in unsure)
    caution = f"The runs are not plainly named. Taken are {guess}. --sapphire and --blank settle it."
    return {role: chosen[role] for role in ROLES}, inputs, [caution] * (len(unsure) > 1)


def _take_by_name(
    words: Sequence[tuple[str, str]], free: list[DscResult], chosen: dict[str, DscResult]
) -> None:
    """Move a run from ``free`` to ``chosen`` if it alone has a role's word, in its own or its file's name."""
    for (role, pattern), name in product(words, (_sample_name, lambda result: Path(result.file).name)):
        fitting = [result for result in free if re.search(pattern, name(result), re.IGNORECASE)]
        if role not in chosen and len(fitting) == 1:
            chosen[role] = fitting[0]
            free.remove(fitting[0])


def read_all(files: Sequence[str], settings: DscSettings) -> DscBatch:
    """As ``analyse_dsc``, but a file that is refused stops the work, and so does a folder."""
    if folder := next((file for file in files if Path(file).is_dir()), None):
        raise InputError(f"{folder} is a folder. Name the one run in it that you mean.")
    batch = analyse_dsc(files, replace(settings, replicates=False, separate=False, components=None))
    for result in batch.files:
        if result.error:
            raise InputError(f"{result.file}: {result.error}")
    return batch


def _sample_name(result: DscResult) -> str:
    return (result.curve.sample if result.curve else None) or ""


def label(result: DscResult) -> str:
    name = _sample_name(result)
    return Path(result.file).name + (f" ({name})" if name else "")


def mass_mg(role: str, result: DscResult, given_mg: float | None) -> tuple[float, list[str]]:
    if (used_mg := given_mg or result.mass_mg) is None:
        raise InputError(f"{label(result)} does not give the mass of the {role}. Give {_MASS_OPTIONS[role]}.")
    if result.mass_mg in (None, used_mg):
        return used_mg, []
    return used_mg, [f"{_MASS_OPTIONS[role]} {used_mg:g} overrides the file's mass of {result.mass_mg:g} mg."]


def on_one_scale(results: dict[str, DscResult], masses_mg: dict[str, float]) -> list[Run]:
    if len({result.unit is None for result in results.values()}) > 1:
        raise InputError("Only some of the three runs have a unit of heat flow. Give --unit.")
    runs = []
    for role, result in results.items():
        if result.curve and result.curve.blank_subtracted:
            raise InputError(
                f"{label(result)} holds its own blank, which would be subtracted twice. Export the runs "
                "without their correction."
            )
        factor = to_milliwatts(result, results["sample"], masses_mg.get(role))
        whole = recording(result, factor)
        runs.append(Run(role, result, factor, whole, find_holds(whole) if whole else []))
    return runs


def to_milliwatts(result: DscResult, sample: DscResult, given_mg: float | None = None) -> float:
    """The factor that brings a signal to mW, with exotherms pointing as they do in the sample's run."""
    factor = (result.mass_mg or given_mg) if result.unit == "W/g" else 1.0
    if factor is None:
        raise InputError("The blank is in W/g but states no mass. Export it in mW.")
    # A direction that was only inferred is no evidence that two exports differ.
    stated = {each.exotherm for each in (result, sample) if each.exotherm_source != "inferred"}
    return -factor if len(stated) > 1 else factor
