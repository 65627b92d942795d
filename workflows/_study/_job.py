"""One run, packed with every file that it reads, so that any computer with the same pcmlab can do it."""

import hashlib
import json
import math
import os
import tempfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from pcmlab.core._toml import TomlTable, holds_data, read_table
from pcmlab.core.errors import InputError, PcmlabError
from pcmlab.core.provenance import InputFile
from pcmlab.models import Simulation
from pcmlab.models._case import Case
from pcmlab.workflows._case_run import open_inputs, run_with_log

if TYPE_CHECKING:
    from pcmlab.workflows._runs import Run

FILE_KEYS = ("card", "file", "material", "empty_run")  # in a case, and in a rig's exchanger table
_SPARE_VALUES = 2_000_000  # in a study, of series that no response reads yet
_IDLE_KEYS = {"name", "description", "validation"}  # which change no result

Table = TypeVar("Table", bound=TomlTable)
# A finished run as it is saved: results, series, time_s, labels and cautions. A failed one has only error.
Record = dict[str, Any]


@dataclass(frozen=True, kw_only=True, eq=False)
class Job:
    """``content`` is the case, and names each of its compressed ``files`` by a path of its own.

    Its record keeps the ``series`` or, if they have no more than ``room`` values, all that the model has.
    """

    key: str
    code: str
    kind: type[Case]
    content: Mapping[str, Any]
    files: Mapping[str, bytes] = field(repr=False)
    log: "Run | None" = field(repr=False)
    exchanger: Mapping[str, Any] | None
    series: Sequence[str]
    room: int

    @property
    def size(self) -> int:
        """In bytes, roughly."""
        readings = [channel.values.nbytes for channel in self.log.log.channels] if self.log else []
        return sum(readings) + sum(map(len, self.files.values())) + 10_000


@cache
def code_hash(with_logs: bool) -> str:
    """Of the code and the library of cards that a run uses. A version number can outlast a correction."""
    digest = hashlib.sha256()
    for package in ("core", "models", *(("daq", "rigs", "analysis", "workflows") if with_logs else ())):
        folder = Path(import_module(f"pcmlab.{package}").__path__[0])
        paths = [path for pattern in ("*.py", "library/*.toml") for path in folder.rglob(pattern)]
        for path in sorted(paths, key=Path.as_posix):
            if "_study" not in path.relative_to(folder).parts:
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


class Packer:
    """Reads each file once, so that all the runs of a study see the same. ``inputs`` lists them."""

    def __init__(self, series: Sequence[str], log_options: Mapping[str, Any], *, runs: int) -> None:
        self.inputs: list[InputFile] = []
        self._series, self._log_options = sorted(set(series)), log_options
        self._room = _SPARE_VALUES // runs
        self._packed: dict[str, tuple[str, dict[str, bytes]]] = {}
        self._logs: dict[str | None, Run | None] = {}

    def job(self, case: Case) -> Job:
        files: dict[str, bytes] = {}
        content = self._portable(case.model_dump(exclude_none=True, exclude=_IDLE_KEYS), files)
        log, exchanger, logged = self._log(case.logged_file()), None, None
        if log:
            content["inputs"] = Path(case.inputs).name if case.inputs else None
            if table := log.setup.exchanger:
                exchanger = self._portable(table.model_dump(exclude_none=True), files)
            reading = {key: value for key, value in self._log_options.items() if key != "rig"}
            reading["calibration"] = str(reading["calibration"]).lower() == "none"
            logged = [[file.sha256 for file in log.inputs], reading, exchanger]
        code = code_hash(log is not None)
        inputs = json.dumps([code, content, logged], sort_keys=True, default=str)
        return Job(
            key=hashlib.sha256(inputs.encode()).hexdigest()[:32],
            code=code,
            kind=type(case),
            content=content,
            files=files,
            log=log,
            exchanger=exchanger,
            series=self._series,
            room=self._room,
        )

    def _log(self, path: str | None) -> "Run | None":
        if path not in self._logs:
            log = self._logs[path] = open_inputs(path, self._log_options)
            self.inputs += log.inputs if log else ()
        return self._logs[path]

    def _portable(self, node: Any, files: dict[str, bytes], key: str = "") -> Any:
        if isinstance(node, dict):
            return {name: self._portable(child, files, name) for name, child in node.items()}
        if isinstance(node, list):
            return [self._portable(child, files, key) for child in node]
        if key not in FILE_KEYS or not isinstance(node, str) or not holds_data(Path(node)):
            return node
        if node not in self._packed:
            self._packed[node] = self._pack(Path(node))
        name, packed = self._packed[node]
        files |= packed
        return name

    def _pack(self, path: Path) -> tuple[str, dict[str, bytes]]:
        """A file, or the files of a run folder. It keeps its name, under the hash of what it holds."""
        parts = sorted(part for part in path.iterdir() if part.is_file()) if path.is_dir() else [path]
        try:
            data = {part: part.read_bytes() for part in parts}
        except OSError as error:
            raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None
        found = [InputFile(part, hashlib.sha256(held).hexdigest()) for part, held in data.items()]
        self.inputs += found
        folder = hashlib.sha256("".join(file.sha256 for file in found).encode()).hexdigest()[:24]
        packed = {
            f"{folder}/{part.relative_to(path.parent).as_posix()}": zlib.compress(held, 1)
            for part, held in data.items()
        }
        return f"{folder}/{path.name}", packed


def work(job: Job) -> Record:
    """What a worker does. It reads nothing but the job, and a run that fails raises nothing."""
    if job.code != code_hash(job.log is not None):
        return {"error": "A worker has another version of pcmlab. Install the same one on all of them."}
    with tempfile.TemporaryDirectory(prefix="pcmlab-") as folder:

        def plain(text: str) -> str:
            for name in job.files:
                text = text.replace(f"{Path(folder, name.partition('/')[0]).absolute()}{os.sep}", "")
            return text

        try:
            simulation = _simulate(job, Path(folder))
        except PcmlabError as error:
            return {"error": plain(str(error))}
        except Exception as error:
            return {"error": plain(f"The run broke down ({type(error).__name__}: {error}).")}
        return _record(simulation, job) | {"cautions": list(map(plain, simulation.cautions))}


def _simulate(job: Job, folder: Path) -> Simulation:
    def read(content: Mapping[str, Any], kind: type[Table]) -> Table:
        return read_table(content, kind, at=lambda where: ".".join(map(str, where)), folder=folder)

    for name, packed in job.files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(zlib.decompress(packed))
    log = job.log
    if log and log.setup.exchanger and job.exchanger:
        table = read(job.exchanger, type(log.setup.exchanger))
        log = replace(log, setup=log.setup.model_copy(update={"exchanger": table}))
    return run_with_log(read(job.content, job.kind), log)


def _record(simulation: Simulation, job: Job) -> Record:
    few = len(simulation.time_s) * len(simulation.series) <= job.room
    series = {key: values for key, values in simulation.series.items() if few or key in job.series}
    time_s = simulation.time_s if series else np.empty(0)
    kept = {"results": simulation.results, "time_s": time_s, "series": series, "labels": simulation.labels}
    return {key: _stored(value) for key, value in kept.items()}


def _stored(value: Any) -> Any:
    """As it would be read back from JSON, so that a saved run is the same as a fresh one."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, Mapping):
        return {str(key): _stored(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_stored, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
