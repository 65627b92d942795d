"""From runs of reference materials to a calibration."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

from pcmlab.analysis.dsc._analyse import analyse_dsc
from pcmlab.analysis.dsc._calibration import Calibration, Node
from pcmlab.analysis.dsc._matching import Occurrence
from pcmlab.analysis.dsc._means import by_rate
from pcmlab.analysis.dsc._references import (
    OTHER_NAMES,
    REFERENCES,
    DscReference,
    ReferenceRun,
    reference_named,
)
from pcmlab.analysis.dsc._results import DscBatch, DscPeak, DscResult
from pcmlab.analysis.dsc._settings import DscSettings
from pcmlab.core.errors import InputError
from pcmlab.core.provenance import InputFile

# How far a melt may lie from a reference's values, in K and as a ratio, and still be taken for it.
_IF_NAMED, _IF_UNNAMED = (20.0, 2.0), (5.0, 1.1)
_ROUGH_K = 0.2


@dataclass(frozen=True, kw_only=True, eq=False)
class DscCalibration:
    """A calibration. ``batch`` is the analysis of the reference runs, as the instrument read them."""

    batch: DscBatch
    inputs: tuple[InputFile, ...]
    cautions: tuple[str, ...]
    _model: Calibration = field(repr=False)

    @property
    def simulated(self) -> bool:
        return self._model.simulated

    def save(self, path: str | PathLike[str]) -> Path:
        """Write it to a new TOML file, for ``DscSettings(calibration=...)``."""
        from pcmlab.analysis.dsc._calibration_file import calibration_text
        from pcmlab.core._toml import write_toml

        return write_toml(Path(path), calibration_text(self._model))

    def to_dict(self) -> dict[str, Any]:
        return {
            "instrument": self._model.instrument,
            "simulated": self.simulated,
            "references": [_node_dict(node) for node in self._model.nodes],
            "cautions": list(self.cautions),
        }


def _node_dict(node: Node) -> dict[str, Any]:
    rate_k_min, slope = node.onset.rate_k_min, node.onset.slope
    figures = {
        "offset_k": node.offset_k(rate_k_min),
        "lag_s": slope and slope * 60,
        "factor": node.factor(rate_k_min),
    }
    values = asdict(node.reference) | {"rate_k_min": rate_k_min}
    for key, figure in figures.items():
        values |= {key: figure and figure.value, f"{key}_u": figure and figure.u}
    return values | {"repeatability_k": node.onset.scatter, "runs": [asdict(run) for run in node.runs]}


def calibrate_dsc(
    files: str | PathLike[str] | Iterable[str | PathLike[str]],
    settings: DscSettings | None = None,
    *,
    references: Iterable[DscReference | str] = (),
    references_file: str | PathLike[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> DscCalibration:
    """Calibrate temperature and enthalpy on melts of reference materials, as ``pcmlab dsc-calibrate`` does.

    ``references`` names materials that the files hold, or gives values in place of the built-in ones.
    ``references_file`` has such values too. A calibration in ``settings`` is not applied.

    Raises:
        InputError: A file is refused, or holds no melt of a reference.
    """
    known, stated = _known(references, references_file)
    settings = replace(settings or DscSettings(), calibration=None, calibration_pct=0.0, replicates=False)
    batch = analyse_dsc(files, settings, progress=progress)
    runs: dict[DscReference, list[ReferenceRun]] = defaultdict(list)
    cautions = [*batch.cautions, *_said_once(batch.files)]
    for result in batch.files:
        if result.error:
            raise InputError(f"{result.file}: {result.error}")
        reference, melts = _melts(result, known, stated)
        if reference.name not in stated and not _is_named(reference, result):
            cautions.append(
                f"{result.file} names no reference, and is taken for {reference.name} by its peak."
            )
        for like in by_rate(melts):
            later = [melt for melt in like if settings.with_first_heating or not melt.first]
            runs[reference] += [
                run for run in map(_run, later or like) if not _is_listed(run, runs[reference])
            ]
    instruments = sorted({r.curve.instrument for r in batch.files if r.curve and r.curve.instrument})
    if len(instruments) > 1:
        cautions.append(f"The runs name different instruments: {', '.join(instruments)}.")
    if not runs:
        raise InputError("Give at least one run of a reference material.")
    model = Calibration(
        [Node(reference, own) for reference, own in runs.items()],
        instrument=instruments[0] if len(instruments) == 1 else None,
        simulated=any(result.simulated for result in batch.files),
    )
    inputs = (*batch.inputs, *([InputFile.of(Path(references_file))] if references_file else []))
    return DscCalibration(batch=batch, inputs=inputs, cautions=(*cautions, *_doubts(model)), _model=model)


def _said_once(results: Iterable[DscResult]) -> list[str]:
    """Each caution after the names of all the files that have it."""
    files: dict[str, list[str]] = defaultdict(list)
    for result in results:
        for caution in result.cautions:
            files[caution].append(Path(result.file).name)
    return [f"{', '.join(names)}: {caution}" for caution, names in files.items()]


def _known(
    references: Iterable[DscReference | str], file: str | PathLike[str] | None
) -> tuple[list[DscReference], set[str]]:
    """Every reference, the user's in place of ours, and the names of those said to be in the files."""
    from pcmlab.analysis.dsc._calibration_file import read_references

    def usual(reference: DscReference) -> DscReference:
        return replace(reference, name=(reference_named(reference.name) or reference).name)

    listed = (*REFERENCES, *map(usual, read_references(Path(file)) if file else ()))
    known = {reference.name.casefold(): reference for reference in listed}
    stated = set()
    for given in [references] if isinstance(references, str) else references:
        if isinstance(given, str):
            built_in = reference_named(given)
            if (found := known.get(built_in.name if built_in else given.casefold())) is None:
                raise InputError(
                    f"There is no reference {given!r}, only {', '.join(known)}. "
                    f"Give its values, as in --reference {given}=MELTING_C:J_G"
                )
        else:
            found = usual(given)
        known[found.name.casefold()] = found
        stated.add(found.name)
    return list(known.values()), stated


def _is_named(reference: DscReference, result: DscResult) -> bool:
    """A symbol counts only as chemists write it or at the start, for "in" is also a word."""
    others = OTHER_NAMES.get(reference.name, ())
    patterns = [f"(?i:{re.escape(reference.name)})", *others, *(f"^(?i:{other})" for other in others)]
    texts = (result.curve and result.curve.sample) or "", Path(result.file).stem
    return any(re.search(rf"(?<![A-Za-z])({'|'.join(patterns)})(?![A-Za-z])", text) for text in texts)


def _melts(
    result: DscResult, known: Sequence[DscReference], stated: set[str]
) -> tuple[DscReference, list[Occurrence]]:
    """The reference that the file holds, and its melt on each heating."""
    largest = [
        Occurrence(result, number, max(melts, key=lambda peak: peak._shape.area))
        for number, segment in enumerate(result.segments, start=1)
        if segment.direction == "heating"
        and (melts := [p for p in segment.peaks if p.kind == "endothermic" and p.onset_c is not None])
    ]
    matches = []
    for reference in known:
        named = _is_named(reference, result)
        leeway = _IF_NAMED if named or reference.name in stated else _IF_UNNAMED
        if melts := [each.peak for each in largest if _fits(each.peak, reference, leeway)]:
            away_k = abs((melts[-1].onset_c or 0.0) - reference.melting_c)
            matches.append(((not named, reference.name not in stated, away_k), reference, melts))
    if not matches:
        seen = ", ".join(
            f"{p.onset_c:.1f} °C" + (f" with {p.enthalpy_j_g:.4g} J/g" if p.enthalpy_j_g else "")
            for p in (each.peak for each in largest[:3])
        )
        raise InputError(
            f"{result.file} has no melt like that of {', '.join(each.name for each in known)}. "
            + (
                f"It melts at {seen}. "
                if seen
                else "It shows no endotherm on heating; see --exo and --limits. "
            )
            + "Check its mass, or name its material: --reference NAME, or NAME=MELTING_C:J_G"
        )
    _, reference, melts = min(matches, key=lambda match: match[0])
    if not all(each.rate_k_min for each in largest):
        raise InputError(f"{result.file} gives neither time nor rate. Give --rate-k-min.")
    return reference, [each for each in largest if each.peak in melts]


def _fits(peak: DscPeak, reference: DscReference, leeway: tuple[float, float]) -> bool:
    if peak.onset_c is None or abs(peak.onset_c - reference.melting_c) > leeway[0]:
        return False
    if peak.enthalpy_j_g is None or reference.enthalpy_j_g is None:
        return leeway == _IF_NAMED
    return 1 / leeway[1] < peak.enthalpy_j_g / reference.enthalpy_j_g < leeway[1]


def _run(melt: Occurrence) -> ReferenceRun:
    curve, peak = melt.result.curve, melt.peak
    assert peak.onset_c is not None
    return ReferenceRun(
        file=Path(melt.result.file).name,
        sha256=curve.source.sha256 if curve and curve.source else "",
        segment=melt.number,
        rate_k_min=float(melt.rate_k_min),
        onset_c=float(peak.onset_c),
        enthalpy_j_g=peak.enthalpy_j_g,
        enthalpy_j_g_u=peak.enthalpy_j_g_u,
    )


def _is_listed(run: ReferenceRun, runs: list[ReferenceRun]) -> bool:
    """A file that is given twice is no second measurement."""
    return any(replace(other, file=run.file) == run for other in runs)


def _doubts(model: Calibration) -> Iterator[str]:
    for node in model.nodes:
        name, factor = node.reference.name, node.factor(node.onset.rate_k_min)
        if node.onset.scatter > _ROUGH_K:
            about = "their mean" if node.onset.slope is None else "a straight line in rate"
            yield (
                f"The onsets of {name} scatter by {node.onset.scatter:.2f} K about {about}. "
                "Look for an odd run."
            )
        if factor is None:
            yield (
                f"The enthalpy of {name} is unknown, in its runs or as a reference, so it "
                "calibrates temperature only."
            )
        elif abs(factor.value - 1) > 0.1:
            yield (
                f"The enthalpy of {name} needs a factor of {factor.value:.3f}, which is "
                "large. Check its mass."
            )
    if len(model.nodes) == 1:
        yield "With one reference, the same correction is used at every temperature. Add a second."
    if all(node.onset.slope is None for node in model.nodes):
        yield "No reference was run at several rates, so the calibration holds only at the rate of its runs."
