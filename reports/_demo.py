"""The demo's report: the DSC report and the log report on one page."""

from collections.abc import Callable
from pathlib import Path

from pcmlab.reports._document import Report
from pcmlab.reports._write import write_report
from pcmlab.reports.dsc import _dsc_report
from pcmlab.reports.log import _log_report
from pcmlab.workflows._demo import Demo


def write_demo_report(demo: Demo, out: Path, *, progress: Callable[[int, int], None] | None = None) -> Path:
    parts = _dsc_report(demo.dsc), _log_report(demo.inspection)
    report = Report(
        title="pcmlab demo",
        sections=[section for part in parts for section in part.sections],
        inputs=[file for part in parts for file in part.inputs],
        settings={key: value for part in parts for key, value in part.settings.items()},
        cautions=[caution for part in parts for caution in part.cautions],
        simulated=True,
    )
    return write_report(report, out, progress)
