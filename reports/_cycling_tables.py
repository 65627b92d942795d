"""A cycling test as facts and tables, for the terminal and the report alike."""

from dataclasses import fields

from pcmlab.reports._document import Column, Table
from pcmlab.workflows.cycling import Cycle, CycledSample, CyclingResult, Trend

LABELS = {
    "melting_c": "Melting (°C)",
    "freezing_c": "Freezing (°C)",
    "supercooling_k": "Supercooling (K)",
    "melting_duration_s": "Melting plateau (s)",
    "freezing_duration_s": "Freezing plateau (s)",
}


def facts(sample: CycledSample) -> dict[str, str]:
    complete = "" if sample.complete_cycles is None else f" ({sample.complete_cycles} complete)"
    decisive = [
        f"{LABELS.get(trend.quantity, trend.quantity)} changes by "
        f"{trend.change:+.2f}{_margin(trend)} {trend.unit}"
        for trend in sample.trends
        if trend.verdict == sample.verdict != "pass" and trend.change is not None
    ]
    return {"Cycles": f"{sample.cycle_count}{complete}", "Verdict": "; ".join([sample.verdict, *decisive])}


def _margin(trend: Trend) -> str:
    """Without it, a small change would not explain a verdict of inconclusive."""
    return f" ± {(trend.interval[1] - trend.interval[0]) / 2:.2f}" if trend.interval else ""


def trend_table(sample: CycledSample) -> Table:
    columns = [
        Column("quantity", "Quantity"),
        Column("points", "Points", "d"),
        Column("initial", "At first", ".2f"),
    ]
    columns += [Column("change", "Change", "+z.3f"), Column("unit", "in")]
    columns += [Column(key, key, "+z.3f") for key in ("95 % from", "to")]
    columns += [Column("limit", "Limit", "g"), *(Column(key, key) for key in ("Drift", "Verdict"))]
    rows = [
        (
            LABELS.get(trend.quantity, trend.quantity),
            trend.points,
            trend.initial,
            trend.change,
            trend.unit,
            *(trend.interval or (None, None)),
            trend.limit,
            None if trend.drifts is None else "seen" if trend.drifts else "not seen",
            trend.verdict,
        )
        for trend in sample.trends
    ]
    return Table("trends", "The change of a straight line over the whole test", columns, rows, exported=False)


def cycle_table(sample: CycledSample, most: int) -> Table:
    """For display: of more than ``most`` cycles, the first and the last."""
    columns = [Column("cycle", "Cycle", "d")]
    columns += [Column(key, label, ".0f" if key.endswith("_s") else ".2f") for key, label in LABELS.items()]
    columns += [Column("flag", "Incomplete")]
    cycles, title = sample.cycles, "Each cycle"
    if len(cycles) > most:
        cycles, title = cycles[: most // 2] + cycles[-most // 2 :], f"The first and last {most // 2} cycles"
    rows = [[getattr(cycle, column.key) for column in columns] for cycle in cycles]
    return Table("cycles", title, columns, rows, exported=False)


def exported_tables(result: CyclingResult) -> list[Table]:
    """Every sample together, at full precision."""
    samples = result.samples
    trends = [
        {
            "sample": sample.name,
            **vars(trend),
            **dict(zip(("low", "high"), trend.interval or (None, None), strict=True)),
        }
        for sample in samples
        for trend in sample.trends
    ]
    keys = [key for key in trends[0] if key != "interval"] if trends else []
    rows = [[str(v).lower() if isinstance(v, bool) else v for v in map(trend.get, keys)] for trend in trends]
    tables = [Table("trends", "Trends", [Column(key, key) for key in keys], rows, shown=False)]
    if result.source == "log":
        keys = ["sample", *(field.name for field in fields(Cycle))]
        rows = [[sample.name, *vars(cycle).values()] for sample in samples for cycle in sample.cycles]
    else:
        keys = ["sample", "quantity", "cycles", "value"]
        rows = [
            [sample.name, quantity, cycles, value]
            for sample in samples
            for quantity, series in sample.series.items()
            for cycles, value in zip(*(values.tolist() for values in series), strict=True)
        ]
    return [*tables, Table("cycles", "Cycles", [Column(key, key) for key in keys], rows, shown=False)]
