"""What a caller is told of a run as it goes."""

from collections.abc import Callable
from dataclasses import dataclass

from pcmlab.rigs._alarms import ChannelReading


@dataclass(frozen=True, kw_only=True)
class RunStatus:
    """A run as it goes.

    ``left_s`` is the time to its count or duration, if it has one. ``channels`` are those of the last
    scan, once there is one. ``link_problem`` says what is wrong while the link is lost.
    ``cautions`` are those that the logger has recorded in the events since it was started.
    ``has_calibration`` says that the run has one, which is applied on reading and not to ``channels``.

    ``step`` is the procedure's step in words. ``set_point_c`` is None unless a bath is running, and
    ``bath_c`` is its own reading. ``safety`` says what has tripped the run, and names any unsafe device.
    """

    scans: int
    lost_scans: int
    elapsed_s: float
    left_s: float | None
    channels: tuple[ChannelReading, ...]
    link_problem: str | None
    simulated: bool
    cautions: tuple[str, ...] = ()
    step: str | None = None
    set_point_c: float | None = None
    bath_c: float | None = None
    safety: str | None = None
    has_calibration: bool = False


Progress = Callable[[int, int | None], None]
OnStatus = Callable[[RunStatus], None]
