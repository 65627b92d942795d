"""Figures for the rows that name DSC exports in their place."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from pcmlab.analysis.dsc import DscPeak, DscResult, DscSettings, analyse_dsc
from pcmlab.analysis.dsc._readers import is_stray
from pcmlab.analysis.mixtures._entries import Entry
from pcmlab.analysis.mixtures._replicates import summed
from pcmlab.analysis.mixtures._results import Flag, MeltingPeak
from pcmlab.core.errors import InputError
from pcmlab.core.provenance import InputFile

# Every mixture with a liquidus draws these two remarks, so a caution that has no other is left out.
_EXPECTED = re.compile(r"[^;]*? °C(?:(?:; it)? (?:lacks a flank|overlaps its neighbour)[^;]*)+")


def with_exports(
    entries: Sequence[Entry],
    settings: DscSettings,
    heating: int | None,
    progress: Callable[[int, int], None] | None,
) -> tuple[list[Entry], list[InputFile]]:
    """One entry for each export. Figures typed in a row stand, and its file is then not read."""
    split = [one for entry in entries for one in _one_a_file(entry)]
    due = [n for n, entry in enumerate(split) if entry.file]
    inputs: list[InputFile] = []
    for done, n in enumerate(due, start=1):
        entry = split[n]
        own = replace(settings, mass_mg=entry.mass_mg) if entry.mass_mg else settings
        try:
            batch = analyse_dsc(_located(entry.file, entry.table), own)
            inputs += batch.inputs
            split[n] = _measured(entry, batch.files, heating)
        except InputError as error:
            flag = Flag(kind="file", message=f"{entry.file}: {error}")
            split[n] = replace(entry, flags=(*entry.flags, flag))
        if progress:
            progress(done, len(due))
    return split, inputs


def _one_a_file(entry: Entry) -> list[Entry]:
    if entry.bare and _matches(entry.name, entry.table):
        return [replace(entry, file=entry.name)]
    if entry.melting or not entry.file:
        return [replace(entry, file="")]
    whole = _matches(entry.file, entry.table)
    names = [entry.file] if whole else list(filter(None, re.split(r"\s*[;,|]\s*", entry.file)))
    if len(names) > 1 and entry.mass_mg:
        message = "One mass cannot serve several exports. Give each export a row of its own."
        return [replace(entry, file="", flags=(*entry.flags, Flag(kind="file", message=message)))]
    return [replace(entry, file=name) for name in names or [entry.file]]


def _matches(name: str, table: Path) -> list[Path]:
    """As written, or else by its bare name, in any case, beside the table or one folder down."""
    written = table.parent / name.replace("\\", "/")
    try:
        if written.is_file():
            return [written]
        folders = [[written.parent], [table.parent], sorted(table.parent.glob("*/"))]
        for group in folders:
            files = [path for folder in group for path in sorted(folder.glob("*")) if path != table]
            wanted = written.name.casefold()
            found = [p for p in files if wanted in (p.name.casefold(), p.stem.casefold()) and p.is_file()]
            # A folder that the sheet names may be all that tells two files of one name apart.
            if found or (written.parent != table.parent and written.parent.is_dir()):
                return found
    except (OSError, ValueError):  # not a name that a file can have
        pass
    return []


def _located(name: str, table: Path) -> Path:
    found = _matches(name, table)
    if len(found) > 1:  # a printout or the instrument's own file often has the export's name
        found = [path for path in found if not is_stray(path)] or found
    if len(found) > 1:
        raise InputError(f"It may be {' or '.join(map(str, found[:3]))}. Give its folder and extension.")
    if not found:
        raise InputError(f"There is no such file beside {table.name}. Give its path from that folder.")
    return found[0]


def _measured(entry: Entry, results: Sequence[DscResult], heating: int | None) -> Entry:
    if len(results) > 1:
        raise InputError(f"It holds {len(results)} curves. Export this sample's curve alone.")
    (result,) = results
    if result.error:
        raise InputError(result.error)
    heatings = {
        number: melts
        for number, segment in enumerate(result.segments, start=1)
        if segment.direction == "heating" and (melts := [p for p in segment.peaks if p.kind == "endothermic"])
    }
    if not heatings:
        raise InputError("No heating shows a melting peak. Look at it with pcmlab dsc, and check --exo.")
    if heating and heating > len(heatings):
        raise InputError(f"--heating is {heating}, but only {len(heatings)} show a melting peak.")
    number, melts = list(heatings.items())[heating - 1 if heating else -1]
    notes = [caution for caution in result.cautions if _is_relevant(caution, number)]
    if len(heatings) > 1 and not heating:
        notes.append(f"The last of {len(heatings)} heatings is used. --heating chooses another.")
    melting = tuple(part for peak in sorted(melts, key=lambda p: p.peak_c) for part in _parts(peak))
    whole = [MeltingPeak(enthalpy_j_g=p.enthalpy_j_g, enthalpy_j_g_u=p.enthalpy_j_g_u) for p in melts]
    return replace(
        entry,
        melting=melting,
        peaks=len(melting),
        total=summed(whole),
        per_mole=False,
        simulated=entry.simulated or result.simulated,
        flags=(*entry.flags, *(Flag(kind="dsc", message=f"{entry.file}: {note}") for note in notes)),
    )


def _is_relevant(caution: str, segment: int) -> bool:
    about = re.match(r"Segment (\d+):", caution)
    return not (about and (int(about[1]) != segment or _EXPECTED.fullmatch(caution)))


def _parts(peak: DscPeak) -> Iterator[MeltingPeak]:
    """Each maximum counts as a peak. Where they were integrated as one, only their sum is known."""
    if len(peak.maxima_c) > 1:
        for n, maximum_c in enumerate(sorted(peak.maxima_c)):
            yield MeltingPeak(onset_c=None if n else peak.onset_c, peak_c=maximum_c)
    else:
        yield MeltingPeak(
            onset_c=peak.onset_c,
            onset_c_u=peak.onset_c_u,
            peak_c=peak.peak_c,
            peak_c_u=peak.peak_c_u,
            enthalpy_j_g=peak.enthalpy_j_g,
            enthalpy_j_g_u=peak.enthalpy_j_g_u,
        )
