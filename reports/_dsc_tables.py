"""A DSC batch's tables and facts, as the terminal and the report both show them."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from pcmlab.analysis.dsc import DscResult, DscSegment
from pcmlab.reports._document import Cell, Column, Table

_SEGMENT = (
    Column("segment", "Seg.", "d"),
    Column("direction", "Step"),
    Column("from_c", "From (°C)", ".1f"),
    Column("to_c", "To (°C)", ".1f"),
    Column("rate_k_min", "Rate (K/min)", ".3g"),
)
_PEAK = (
    Column("kind", "Peak"),
    Column("onset_c", "Onset (°C)", ".2f"),
    Column("peak_c", "Peak (°C)", ".2f"),
    Column("endset_c", "Endset (°C)", ".2f"),
    Column("enthalpy_j_g", "Enthalpy (J/g)", ".2f"),
    Column("enthalpy_j_g_u", "u (J/g)", ".2f"),
)
_DETAIL = (
    Column("limit_low_c", "Low limit (°C)", ".2f"),
    Column("limit_high_c", "High limit (°C)", ".2f"),
    Column("baseline", "Baseline"),
)
_BUDGET = ("limits", "baseline", "noise", "mass", "calibration")


def labels(results: Sequence[DscResult]) -> list[str]:
    """A distinct name for each result: the file's, with its folder or the curve's number where needed."""
    paths = {result.file for result in results}
    names = Counter(Path(path).name for path in paths)
    curves = Counter(result.file for result in results)
    seen: Counter[str] = Counter()
    named = []
    for result in results:
        seen[result.file] += 1
        name = Path(result.file).name if names[Path(result.file).name] == 1 else result.file
        named.append(f"{name} #{seen[result.file]}" if curves[result.file] > 1 else name)
    return named


def facts(result: DscResult) -> dict[str, str]:
    if result.curve is None:
        return {}
    source = {"option": "given", "file": "from the file"}.get(result.exotherm_source or "", "inferred")
    pairs = {
        "Sample": result.curve.sample,
        "Mass": f"{result.mass_mg:g} mg" if result.mass_mg else "unknown",
        "Instrument": result.curve.instrument,
        "Format": result.curve.format,
        "Rows": str(len(result.curve.temperature_c)),
        "Exotherms": f"{result.exotherm} ({source})",
    }
    return {key: value for key, value in pairs.items() if value}


def _segment_cells(number: int, segment: DscSegment) -> list[Cell]:
    return [number, *(getattr(segment, column.key) for column in _SEGMENT[1:])]


def segment_table(result: DscResult) -> Table:
    """One file's segments, a row for each peak."""
    rows: list[list[Cell]] = []
    for number, segment in enumerate(result.segments, start=1):
        lead = _segment_cells(number, segment)
        for peak in segment.peaks:
            rows.append(
                [*lead, peak.kind.removesuffix("thermic"), *(getattr(peak, c.key) for c in _PEAK[1:])]
            )
            lead = [""] * len(lead)
        if not segment.peaks:
            rows.append([*lead, "none", *[""] * (len(_PEAK) - 1)])
    return Table("segments", "Segments and peaks", (*_SEGMENT, *_PEAK), rows, exported=False)


def budget_table(result: DscResult) -> Table:
    columns = (_SEGMENT[0], _PEAK[2], *_DETAIL, *(Column(part, f"u {part} (J/g)", ".3f") for part in _BUDGET))
    rows: list[list[Cell]] = [
        [number, peak.peak_c, *peak.limits_c, peak.baseline, *map(peak.budget_j_g.get, _BUDGET)]
        for number, segment in enumerate(result.segments, start=1)
        for peak in segment.peaks
    ]
    return Table("budget", "Limits and uncertainty budget", columns, rows, exported=False)


def supercooling_lines(result: DscResult) -> list[str]:
    return [
        f"Supercooling {pair.supercooling_k:.2f} K: melting starts at {pair.melting_onset_c:.2f} °C "
        f"(segment {pair.heating_segment}), freezing at {pair.freezing_onset_c:.2f} °C "
        f"(segment {pair.cooling_segment})."
        for pair in result.supercooling
    ]


def summary_table(results: Sequence[DscResult]) -> Table:
    """Every peak of the batch. A file without one still has its row."""
    rows: list[list[Cell]] = []
    for label, result in zip(labels(results), results, strict=True):
        peaks = [(n, s, peak) for n, s in enumerate(result.segments, start=1) for peak in s.peaks]
        rows += [
            [label, n, segment.direction, segment.rate_k_min, *(getattr(peak, c.key) for c in _PEAK)]
            for n, segment, peak in peaks
        ]
        if not peaks:
            rows.append([label, "", "", "", "refused" if result.error else "none", *[""] * (len(_PEAK) - 1)])
    columns = (Column("file", "File"), *_SEGMENT[:2], _SEGMENT[4], *_PEAK)
    return Table("summary", "All peaks", columns, rows, exported=False)


def exported_tables(results: Sequence[DscResult]) -> list[Table]:
    """The batch in full, for CSV and xlsx."""
    peaks: list[list[Cell]] = []
    pairs: list[list[Cell]] = []
    files: list[list[Cell]] = []
    paired = ("heating_segment", "cooling_segment", "melting_onset_c", "freezing_onset_c", "supercooling_k")
    described = ("format", "exotherm", "exotherm_source", "error")
    for label, result in zip(labels(results), results, strict=True):
        record = result.to_dict()
        lead = [label, record["sample"], result.mass_mg, "yes" if result.simulated else "no"]
        files.append([*lead, *map(record.get, described), " ".join(result.cautions)])
        pairs += [[*lead, *(getattr(pair, key) for key in paired)] for pair in result.supercooling]
        peaks += [
            [
                *lead,
                *_segment_cells(number, segment),
                *(getattr(peak, column.key) for column in _PEAK),
                *peak.limits_c,
                peak.baseline,
                *map(peak.budget_j_g.get, _BUDGET),
            ]
            for number, segment in enumerate(result.segments, start=1)
            for peak in segment.peaks
        ]

    def table(name: str, keys: Sequence[str], rows: list[list[Cell]]) -> Table:
        columns = [Column(key, key) for key in ("file", "sample", "mass_mg", "simulated", *keys)]
        return Table(name, name, columns, rows, shown=False)

    peak_keys = [*(c.key for c in (*_SEGMENT, *_PEAK, *_DETAIL)), *(f"u_{part}_j_g" for part in _BUDGET)]
    return [
        table("peaks", peak_keys, peaks),
        table("supercooling", paired, pairs),
        table("files", (*described, "cautions"), files),
    ]
