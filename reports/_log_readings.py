"""Every scan of a log as one tidy table, which ``read_log`` reads back."""

from functools import partial

import numpy as np

from pcmlab.daq import Log, LogChannel
from pcmlab.reports._document import Column, Table
from pcmlab.reports._log_tables import called
from pcmlab.reports._tables import ArrayRows


def readings_table(log: Log) -> Table:
    keys = [*(["time"] if log.origin else []), "elapsed_s", *map(_heading, log.channels)]
    fine = log.origin is not None and bool(
        log.origin.microsecond % 1000 or (np.round(log.elapsed_s * 1e6) % 1000).any()
    )
    rows = ArrayRows(
        [log.elapsed_s, *(channel.values for channel in log.channels)],
        partial(_stamps, log, fine=fine) if log.origin else None,
    )
    return Table("readings", "Every scan", [Column(key, key) for key in keys], rows, shown=False)


def _heading(channel: LogChannel) -> str:
    return f"{called(channel)} ({channel.unit})" if channel.unit else called(channel)


def _stamps(log: Log, rows: slice, *, fine: bool) -> list[str]:
    """What ``Log.time_at`` gives, in ISO 8601, for many scans at once."""
    assert log.origin
    elapsed_s = log.elapsed_s[rows]
    ahead_s = np.array([0, *(ahead for _, ahead in log.clock_steps)])
    clock_s = elapsed_s + ahead_s[np.searchsorted([at for at, _ in log.clock_steps], elapsed_s, side="right")]
    local = log.origin.replace(tzinfo=None)
    moments = np.datetime64(local, "us") + np.round(clock_s * 1e6).astype("m8[us]")
    zone = log.origin.isoformat().removeprefix(local.isoformat())
    return [text + zone for text in np.datetime_as_string(moments, unit="us" if fine else "ms").tolist()]
