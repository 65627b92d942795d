"""T-history: from the curves of samples and a reference to latent heat, cp and a material card."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, fields, replace
from functools import partial
from os import PathLike
from typing import Literal

import numpy as np

from pcmlab.analysis.t_history._card import card_of
from pcmlab.analysis.t_history._conduction import Quench, find_quench
from pcmlab.analysis.t_history._monte_carlo import DRAWS, Doubts, shared_draws
from pcmlab.analysis.t_history._reference import WATER_RANGE_C, Filling, fit_reference
from pcmlab.analysis.t_history._results import (
    AreaMethod,
    THistoryLeg,
    THistoryResult,
    THistorySample,
    cautioned,
)
from pcmlab.analysis.t_history._sample import Bench, reduce_sample
from pcmlab.analysis.t_history._stretches import Floats, Stretch
from pcmlab.analysis.t_history._temperatures import bare_sample
from pcmlab.core.errors import InputError
from pcmlab.core.materials import Material, Property, complete_material
from pcmlab.daq import LogChannel
from pcmlab.daq._faults import find_faults
from pcmlab.daq._inspect import SIMULATED
from pcmlab.rigs._t_history_table import SampleTable, THistoryTable
from pcmlab.workflows import _t_history_roles as roles
from pcmlab.workflows._runs import Run, celsius, correction_setting, open_run, overridden
from pcmlab.workflows._t_history_conduction import quench_in, with_conduction

__all__ = ["AreaMethod", "THistoryLeg", "THistoryResult", "THistorySample", "analyse_t_history"]

_OTHER_FLUID_U_PCT = 2.0
_BARE = (
    "With no reference, only the plateau and the supercooling are known. For latent heat and cp, give "
    "--reference, --ambient and the masses."
)


def analyse_t_history(
    log: str | PathLike[str],
    *,
    samples: Sequence[str] | None = None,
    reference: str | None = None,
    ambient: str | Sequence[str] | None = None,
    ambient_c: float | None = None,
    sample_g: float | Sequence[float] | None = None,
    reference_g: float | None = None,
    reference_cp_j_g_k: float | None = None,
    tube_g: float | None = None,
    reference_tube_g: float | None = None,
    tube_cp_j_g_k: float | None = None,
    radius_mm: float | None = None,
    length_mm: float | None = None,
    thermometer_u_k: float | None = None,
    mass_u_g: float | None = None,
    tube_cp_u_pct: float | None = None,
    reference_cp_u_pct: float | None = None,
    mismatch_u_pct: float | None = None,
    bath_log: str | PathLike[str] | None = None,
    name: str | None = None,
    like: Material | str | PathLike[str] | None = None,
    properties: Mapping[str, Property | float] | None = None,
    rig: str | PathLike[str] | None = None,
    calibration: str | PathLike[str] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    interval_s: float | None = None,
    time_unit: Literal["ms", "s", "min", "h", "d"] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> THistoryResult:
    """Reduce a T-history run or, with no reference, find the plateau and supercooling of a bare curve.

    Each option up to ``mismatch_u_pct`` takes the place of the key in the ``[t_history]`` table of ``rig``,
    or of the run's own; docs/t-history.md lists them. ``sample_g`` is one mass, or one for each sample.
    ``bath_log`` is a log of the same tubes frozen in a stirred bath, for the solid's conductivity.
    ``name`` (of a single sample), ``like`` and ``properties`` are as for ``complete_material``, and the
    solid's conductivity and density among them serve the Biot check. ``calibration`` and the three after it
    are as for ``read_log``. ``progress`` is told the samples done.
    """
    keys = THistoryTable.model_fields.keys() - {"samples", "sample_g"}
    options = {key: value for key, value in locals().items() if key in keys and value is not None}
    opened = partial(
        open_run, calibration=calibration, date_order=date_order, interval_s=interval_s, time_unit=time_unit
    )
    run, bath = opened(log, rig), None if bath_log is None else opened(bath_log, rig)
    simulated = run.log.simulated or bool(bath and bath.log.simulated)
    asked = _asked(run.setup.t_history or THistoryTable(), options)
    chosen, water, around = _channels(run, asked, [samples] if isinstance(samples, str) else samples)
    entries = roles.with_masses([_completed(entry, asked, options) for entry in chosen.values()], sample_g)
    names = _names(list(chosen), entries, name)
    used = [*chosen, *([water] if water else []), *around]
    around_c, doubts = roles.ambient_values(run, asked, around), _doubts(asked)
    cautions = [*[SIMULATED] * simulated, *run.log.cautions, *_of_channels(used, around)]
    bench = _bench(run, asked, entries, water, around_c, cautions) if water else None
    if bath and not bench:
        raise InputError("--bath-log needs a reference in both logs. Give --reference and the masses.")
    if bench is None:
        cautions.append(_BARE)
    found = []
    for label, channel, entry in zip(names, chosen, entries, strict=True):
        if bench is None or water is None or around_c is None:
            found.append(
                bare_sample(label, run.log.elapsed_s, celsius(channel), around_c, doubts.thermometer_u_k)
            )
        else:
            scans = Stretch.of(run.log.elapsed_s, celsius(channel), around_c)
            sample = reduce_sample(label, scans, entry.mass_g or 0.0, entry.tube_g or 0.0, bench)
            fitted = bench.reference
            plunged = any(not leg.heating for leg in fitted.fast)
            quench = find_quench(scans, fitted.scans, fitted.filling) if plunged else None
            if bath:
                quench = quench_in(bath, asked, channel.name, water.name, [c.name for c in around], fitted)
            source = f"T-history, {run.path.resolve().name}"
            found.append(_finished(sample, asked, entry, quench, like, properties or {}, source, simulated))
        if progress:
            progress(len(found), len(names))
    return THistoryResult(
        samples=tuple(found),
        simulated=simulated,
        settings=dict(_settings(asked, dict(zip(names, entries, strict=True)), water, around))
        | correction_setting(run.log),
        inputs=tuple(dict.fromkeys([*run.inputs, *(bath.inputs if bath else ())])),
        cautions=(*cautions, *_of_samples(found)),
        _time_s=run.log.elapsed_s,
        _curves_c=dict(zip([*names, *(c.name for c in used[len(names) :])], map(celsius, used), strict=True)),
        _reference=bench.reference if bench else None,
    )


def _asked(stored: THistoryTable, options: Mapping[str, object]) -> THistoryTable:
    """Either way of giving the ambient takes the place of the other."""
    if options.keys() & {"ambient", "ambient_c"}:
        stored = stored.model_copy(update={"ambient": None, "ambient_c": None})
    asked = overridden(stored, **options)
    if asked.ambient and asked.ambient_c is not None:
        raise InputError("Give the ambient's channel or its temperature, not both.")
    return asked


def _channels(
    run: Run, asked: THistoryTable, words: Sequence[str] | None
) -> tuple[dict[LogChannel, SampleTable], LogChannel | None, list[LogChannel]]:
    """The samples, the reference and the ambient."""
    chosen = roles.named_samples(run, asked, words)
    named = [*chosen, *(run.select(asked.ambient, "the ambient") if asked.ambient else [])]
    water = roles.reference_channel(run, asked, named)
    taken = [*chosen, *([water] if water else [])]
    around = roles.ambient_channels(run, asked, taken) if len(run.log.channels) > 1 or asked.ambient else []
    taken += around
    if twice := [channel.name for channel in taken if taken.count(channel) > 1]:
        raise InputError(f"'{twice[0]}' is named twice. Sample, reference and ambient each need their own.")
    return chosen or roles.obvious_samples(run, taken), water, around


def _completed(entry: SampleTable, asked: THistoryTable, options: Mapping[str, object]) -> SampleTable:
    """An option comes before the sample's own entry, and that before the table's."""
    shared = {
        key: getattr(asked, key) for key in SampleTable.model_fields.keys() & THistoryTable.model_fields
    }
    missing = {key: value for key, value in shared.items() if getattr(entry, key) is None or key in options}
    return overridden(entry, mass_g=entry.mass_g or asked.sample_g, **missing)


def _names(channels: Sequence[LogChannel], entries: Sequence[SampleTable], name: str | None) -> list[str]:
    if name and len(channels) > 1:
        raise InputError("A name is for one sample. Choose it with --sample, or name each in the rig file.")
    names = [name or entry.name or channel.name for channel, entry in zip(channels, entries, strict=True)]
    return [f"{n} ({c.id})" if names.count(n) > 1 else n for n, c in zip(names, channels, strict=True)]


def _doubts(asked: THistoryTable) -> Doubts:
    usual = Doubts(reference_cp_u_pct=_OTHER_FLUID_U_PCT) if asked.reference_cp_j_g_k else Doubts()
    return replace(usual, **asked.model_dump(include={f.name for f in fields(Doubts)}, exclude_none=True))


def _bench(
    run: Run,
    asked: THistoryTable,
    entries: Sequence[SampleTable],
    water: LogChannel,
    around_c: Floats | None,
    cautions: list[str],
) -> Bench:
    tube_g = asked.tube_g if asked.reference_tube_g is None else asked.reference_tube_g
    tubes_g = [tube_g, *(entry.tube_g for entry in entries)]
    lacking = {
        "--ambient (or --ambient-c)": around_c is None,
        "--sample-g": any(entry.mass_g is None for entry in entries),
        "--reference-g": asked.reference_g is None,
        "--tube-g": None in tubes_g,
        "--tube-cp-j-g-k": asked.tube_cp_j_g_k is None and tubes_g != [0] * len(tubes_g),
    }
    if around_c is None or any(lacking.values()):
        options = ", ".join(option for option, lacks in lacking.items() if lacks)
        raise InputError(f"The energy balance needs {options}, or the same in the rig file's [t_history].")
    tube_cp, doubts = asked.tube_cp_j_g_k or 0.0, _doubts(asked)
    filling = Filling(asked.reference_g or 0.0, (tube_g or 0.0) * tube_cp, asked.reference_cp_j_g_k)
    water_c = celsius(water) if filling.cp_j_g_k else _while_liquid(water, cautions)
    fitted = fit_reference(Stretch.of(run.log.elapsed_s, water_c, around_c), filling, doubts.offset_u_k)
    return Bench(fitted, shared_draws(fitted, doubts, tube_cp, DRAWS), doubts, tube_cp)


def _while_liquid(water: LogChannel, cautions: list[str]) -> Floats:
    low_c, high_c = WATER_RANGE_C
    values = celsius(water)
    if (values > high_c + 5).sum() > 2:
        raise InputError(
            f"The reference reads up to {np.nanmax(values):.0f} °C, at which water boils. If the readings "
            "are in K or °F, say so in the headings, as in 'water (K)'. For another fluid, give "
            "--reference-cp-j-g-k."
        )
    outside = (values < low_c) | (values > high_c)
    if outside.any():
        cautions.append(
            f"Water may freeze or boil outside {low_c:g} to {high_c:g} °C, so the reference's "
            f"{outside.sum()} readings there were left out. For another fluid, give --reference-cp-j-g-k."
        )
    return np.where(outside, np.nan, values)


def _finished(
    sample: THistorySample,
    asked: THistoryTable,
    entry: SampleTable,
    quench: Quench | None,
    like: Material | str | PathLike[str] | None,
    properties: Mapping[str, Property | float],
    source: str,
    simulated: bool,
) -> THistorySample:
    """With the Biot check, the conductivity and the card."""
    stated = {
        "density_solid_kg_m3": entry.density_kg_m3,
        "conductivity_solid_w_m_k": entry.conductivity_w_m_k,
    }
    properties = {**{key: value for key, value in stated.items() if value}, **properties}
    known = complete_material(Material(name="sample"), like=like, properties=properties)
    sample = with_conduction(sample, asked, entry, known, quench)
    try:
        card = card_of(sample, source, simulated=simulated)
    except InputError as error:
        return cautioned(sample, f"No card can be made: {error}")
    return replace(sample, material=card and complete_material(card, like=like, properties=properties))


def _of_channels(used: Sequence[LogChannel], around: Sequence[LogChannel]) -> Iterator[str]:
    if unstated := [repr(channel.name) for channel in used if not channel.unit]:
        yield f"No unit is stated for {', '.join(unstated)}, so °C was taken."
    for channel, fault in zip(used, find_faults(used), strict=True):
        if fault:
            yield f"{channel.name} is {fault.kind}: {fault.reason}."
        elif channel in around and (missing := np.isnan(channel.values).mean()) > 0.02:
            yield f"The ambient '{channel.name}' lacks {missing:.0%} of its readings, and was interpolated."


def _of_samples(samples: Sequence[THistorySample]) -> Iterator[str]:
    """What holds for every sample is said once."""
    common = [text for text in samples[0].cautions if all(text in sample.cautions for sample in samples)]
    yield from common
    yield from (f"{s.name}: {text}" for s in samples for text in s.cautions if text not in common)


def _settings(
    asked: THistoryTable,
    entries: Mapping[str, SampleTable],
    water: LogChannel | None,
    around: Sequence[LogChannel],
) -> Iterator[tuple[str, str]]:
    doubts = asdict(_doubts(asked))
    if around:
        yield "ambient", ", ".join(channel.name for channel in around)
    if water is None:
        yield "thermometer_u_k", f"{doubts['thermometer_u_k']:g}"
        return
    yield "reference", water.name + ("" if asked.reference_cp_j_g_k else ", as water")
    for name, entry in entries.items():
        own = entry.model_dump(exclude={"channel", "name"}, exclude_none=True)
        yield f"sample {name}", ", ".join(f"{key} = {value:g}" for key, value in own.items())
    numbers = asked.model_dump(exclude={"samples", "sample_g", "reference", "ambient"}, exclude_none=True)
    yield from ((key, f"{value:g}") for key, value in (numbers | doubts | {"draws": DRAWS}).items())
