"""Invented logs in the layouts of other loggers."""

from datetime import datetime, timedelta

import numpy as np

from pcmlab.daq import inspect_log

START = datetime(2025, 3, 4, 10, 20, 30)


def times(count=3, step_s=5, start=START):
    return [start + timedelta(seconds=step_s * n) for n in range(count)]


def saved(folder, rows, *, name="log.csv", separator=",", encoding="utf-8"):
    """``rows`` is text, or lists of cells."""
    if not isinstance(rows, str):
        rows = "".join(separator.join(map(str, row)) + "\r\n" for row in rows)
    path = folder / name
    path.write_bytes(rows.encode(encoding))
    return path


def inspected(folder, rows, **options):
    return inspect_log(saved(folder, rows), **options)


def labels(inspection):
    return [(channel.id, channel.name, channel.unit) for channel in inspection.channels]


def assert_values(inspection, *columns):
    np.testing.assert_equal([channel.values.tolist() for channel in inspection.log.channels], list(columns))


def said(inspection):
    return " ".join(inspection.cautions)
