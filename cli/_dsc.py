"""``pcmlab dsc``"""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pcmlab.cli import _dsc_options as options
from pcmlab.cli._output import (
    JsonOption,
    OutOption,
    print_cautions,
    print_json,
    print_table,
    printable,
    progress,
    report,
    tell,
)
from pcmlab.core.errors import InputError

if TYPE_CHECKING:
    from pcmlab.analysis.dsc import DscBatch, DscSettings


def dsc(
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="FILE...",
            help="Exports from any instrument, or their folder; or those that --settings lists.",
        ),
    ] = None,
    mass_mg: options.MassOption = None,
    exo: options.ExoOption = None,
    unit: options.UnitOption = None,
    rate_k_min: options.RateOption = None,
    limits: options.LimitsOption = None,
    baseline: options.BaselineOption = None,
    blank: options.BlankOption = None,
    mass_u_mg: options.MassUOption = None,
    calibration_pct: options.CalibrationPctOption = None,
    calibration: options.CalibrationOption = None,
    drop: Annotated[
        list[str] | None,
        typer.Option(metavar="T", help="Part a peak by a perpendicular at this °C. Repeatable."),
    ] = None,
    separate: Annotated[
        bool, typer.Option("--separate", help="Separate overlapping peaks by fitting asymmetric shapes.")
    ] = False,
    components: Annotated[
        int | None, typer.Option(metavar="N", help="Separate each ramp's largest peak into so many.")
    ] = None,
    replicates: Annotated[
        bool | None,
        typer.Option(
            "--replicates/--no-replicates",
            help="Pool the files as one material, for means and a rate series.  [default: if named alike]",
            show_default=False,
        ),
    ] = None,
    with_first_heating: options.FirstHeatingOption = False,
    rate_limit_k: Annotated[
        float | None,
        typer.Option(metavar="K", help="The most that halving a slow rate may move a peak.  [default: 0.2]"),
    ] = None,
    correct: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE[@SEGMENT]=LO:HI", help="Limits for one file or segment. Repeatable."),
    ] = None,
    note: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Why: kept with --correct, or else with the settings.")
    ] = None,
    settings: options.SettingsOption = None,
    save_settings: Annotated[
        Path | None,
        typer.Option(
            "--save",
            "--save-settings",
            metavar="FILE",
            help="Save the settings and the files' hashes, as TOML.",
        ),
    ] = None,
    as_json: JsonOption = False,
    out: OutOption = None,
) -> None:
    """Find and measure the peaks in DSC exports.

    Replicates also give means, and several rates a rate series.
    """
    from pcmlab.analysis.dsc import analyse_dsc, save_dsc_settings

    if not files and not settings:
        raise typer.BadParameter("give at least one FILE, or --settings that list some.")
    chosen = options.dsc_settings(
        settings=settings,
        mass_mg=mass_mg,
        exo=exo,
        unit=unit,
        rate_k_min=rate_k_min,
        limits=limits,
        baseline=baseline,
        blank=blank,
        mass_u_mg=mass_u_mg,
        calibration_pct=calibration_pct,
        calibration=calibration,
        drops_c=tuple(map(_drop_c, drop)) if drop else None,
        separate=separate or None,
        components=components,
        replicates=replicates,
        with_first_heating=with_first_heating or None,
        rate_limit_k=rate_limit_k,
        note=None if correct else note,
    )
    if correct:
        chosen = _corrected(chosen, correct, files, note or "")
    with progress("Analysing") as advance:
        batch = analyse_dsc(files or None, chosen, progress=advance)
    say = tell if as_json else print
    if as_json:
        print_json(batch.to_dict())
    else:
        print_batch(batch)
    for result in batch.files:
        if result.error:
            tell(f"error: {result.file}: {result.error}")
    if any(result.curve for result in batch.files):
        if save_settings:
            say(f"Settings: {save_dsc_settings(batch, save_settings)}")
        if out:
            from pcmlab.reports.dsc import write_dsc_report

            report(write_dsc_report, batch, out, as_json=as_json)
    if any(result.error for result in batch.files):
        raise typer.Exit(1)


def _drop_c(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise typer.BadParameter(f"--drop takes a temperature in °C, not {text!r}.") from None


def _corrected(
    settings: "DscSettings", texts: list[str], files: list[str] | None, note: str
) -> "DscSettings":
    """The settings with each --correct added. Several for one place give it several peaks."""
    from pcmlab.analysis.dsc import DscCorrection
    from pcmlab.analysis.dsc._folders import listed
    from pcmlab.analysis.dsc._replay import recorded_files

    paths = {Path(file) for file in listed(files or recorded_files(settings))[0]}
    places: dict[tuple[Path, int | None], list[tuple[float, float]]] = {}
    for text in texts:
        if not (parts := re.fullmatch(r"(.+?)(?:@(\d{1,6}))?=([^=]+)", text)):
            raise typer.BadParameter(
                f"--correct takes a file and limits, as in run.txt@2=20:45, not {text!r}."
            )
        meant = [p for p in paths if p.resolve() == Path(parts[1]).resolve()][:1]
        meant = meant or [path for path in paths if parts[1] in (path.name, path.stem)]
        if len(meant) != 1:
            raise typer.BadParameter(f"--correct needs the name of just one of the files, not {parts[1]!r}.")
        limits = places.setdefault((meant[0], int(parts[2]) if parts[2] else None), [])
        limits += [] if parts[3].lower() == "none" else [options.temperature_pair("--correct", parts[3])]
    try:
        added = [
            DscCorrection(file=file, segment=segment, limits_c=tuple(limits), note=note)
            for (file, segment), limits in places.items()
        ]
    except InputError as error:
        raise typer.BadParameter(f"--correct: {error}") from error
    return replace(settings, corrections=(*settings.corrections, *added))


def print_batch(batch: "DscBatch") -> None:
    from pcmlab.reports import _dsc_summaries as summaries
    from pcmlab.reports import _dsc_tables as tables

    for name, result in zip(tables.labels(batch.files), batch.files, strict=True):
        if result.error:
            continue
        print(printable(name + (" (simulated data)" if result.simulated else "")))
        print(printable("; ".join(f"{key}: {value}" for key, value in tables.facts(result).items())))
        print_table(tables.segment_table(result))
        for line in tables.supercooling_lines(result):
            print(line)
        if result.separations:
            options.print_items([tables.component_table(result)])
        print_cautions(result.cautions)
        print()
    if len(batch.files) > 1:
        print("Summary")
        print_table(tables.summary_table(batch.files))
    options.print_items(summaries.mean_items(batch))
    for series in batch.rate_series:
        options.print_items(summaries.rate_items(batch, series))
    print_cautions(batch.cautions)
