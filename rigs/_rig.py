"""The rig file, and the presets that come with pcmlab. The format is in docs/rig-file.md."""

import unicodedata
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from pcmlab.core._presets import Presets
from pcmlab.core._toml import BadKey, Duration, Location, TomlTable, load_toml, nearest, top_keys
from pcmlab.core.errors import OutputError
from pcmlab.daq._links import FLOW_CONTROLS, Link
from pcmlab.daq._measurement import Measurement, misfit
from pcmlab.daq._models import BAUD_RATES, CARDS, MAX_INTERVAL_S, MODELS, SLOTS, Card, slot_of
from pcmlab.daq._run_folder import RUN, StoredChannel
from pcmlab.rigs._channels import ChannelTable, one_of
from pcmlab.rigs._conditions import Condition
from pcmlab.rigs._control_rules import check_control, control_words
from pcmlab.rigs._device_tables import BathTable, OutputTable, SafetyTable
from pcmlab.rigs._setup import Setup
from pcmlab.rigs._steps import Step

FORMAT = 1
MIN_INTERVAL_S = 0.001
_PRESETS = Presets(Path(__file__).parent / "presets", "rig file")
_TEMPLATE = Path(__file__).parent / "new-rig.txt"


class InstrumentTable(TomlTable):
    model: Annotated[str, one_of(list(MODELS))] = "34970A"
    resource: Annotated[str, Field(min_length=1, max_length=300)] | None = None
    baud: Annotated[int, one_of(BAUD_RATES)] = Link.baud
    flow_control: Annotated[str, one_of(FLOW_CONTROLS)] = Link.flow_control
    timeout_s: float = Field(default=Link.timeout_s, ge=0.1, le=600)
    cards: dict[str, Annotated[str, one_of(list(CARDS))]] = Field(default_factory=dict)

    def cards_by_slot(self) -> dict[int, str]:
        return {int(slot): card for slot, card in self.cards.items()}

    @model_validator(mode="after")
    def _check(self) -> Self:
        for slot in self.cards.keys() - set(map(str, SLOTS)):
            raise BadKey(("cards",), f"a slot is 100, 200 or 300, not '{slot}'.")
        return self


class StopTable(TomlTable):
    scans: int | None = Field(default=None, ge=1)
    duration: Duration | None = None
    when: list[Condition] = Field(default_factory=list)


class MockTable(TomlTable):
    seed: int = 0
    room_c: float = Field(default=20.0, ge=-20, le=50)
    inlet_c: float = Field(default=34.0, ge=-20, le=90)
    mass_flow_kg_s: float = Field(default=0.04, ge=0.005, le=0.5)
    thermocouple_error_k: float = Field(default=0.02, ge=0, le=5)


class Rig(Setup):
    interval_s: float = Field(ge=MIN_INTERVAL_S, le=MAX_INTERVAL_S)
    instrument: InstrumentTable = InstrumentTable()
    channels: list[ChannelTable] = Field(min_length=1)
    stop: StopTable = StopTable()
    mock: MockTable = MockTable()
    bath: BathTable | None = None
    outputs: list[OutputTable] = Field(default_factory=list)
    safety: SafetyTable | None = None
    procedure: list[Step] = Field(default_factory=list)

    @property
    def controlled(self) -> bool:
        """Whether there is more to a run than logging. A bath or an output comes with ``safety``."""
        return bool(self.safety or self.procedure)

    def measurements(self) -> list[Measurement]:
        """In the order in which the instrument scans them, as are ``stored`` and every scan's values."""
        return sorted((m for table in self.channels for m in table.measurements()), key=lambda m: m.channel)

    def stored(self) -> list[StoredChannel]:
        return sorted((channel for table in self.channels for channel in table.stored()), key=lambda c: c.id)

    def select(self, word: str) -> list[int]:
        """The positions in a scan of the group, or else the channel, that a word names."""
        channels = list(enumerate(self.stored()))
        grouped = [position for position, channel in channels if channel.group == word]
        return grouped or [position for position, channel in channels if word in (channel.name, channel.id)]

    def thermometers(self) -> list[int]:
        """Their positions in a scan."""
        return [position for position, channel in enumerate(self.stored()) if channel.unit == "C"]

    def watched(self) -> list[int]:
        """The positions of the thermometers that are held to the safety limits."""
        if self.safety and self.safety.watch:
            return sorted({position for word in self.safety.watch for position in self.select(word)})
        return self.thermometers() if self.safety else []

    def cards(self) -> dict[int, Card]:
        """For each slot in use, the card that is named, or else the first that can measure its channels."""
        cards, named = {}, self.instrument.cards_by_slot()
        for slot in sorted({slot_of(m.channel) for m in self.measurements()}):
            wanted = [m for m in self.measurements() if slot_of(m.channel) == slot]
            choice = [named[slot]] if slot in named else MODELS[self.instrument.model].cards
            problems = {CARDS[name]: misfit(CARDS[name], wanted) for name in choice}
            cards[slot] = next((card for card, problem in problems.items() if not problem), CARDS[choice[0]])
            if problem := problems[cards[slot]]:
                raise BadKey((*self._table_of(problem[0]), "id"), f"cannot measure {problem[1]}.")
        return cards | {
            slot_of(output.id): output.card(MODELS[self.instrument.model]) for output in self.outputs
        }

    def as_used(self) -> dict[str, Any]:
        unused = {key for key in ("outputs", "procedure") if not getattr(self, key)}
        return self.model_dump(exclude_none=True, exclude=unused) | {
            "channels": [table.as_used() for table in self.channels]
        }

    def _table_of(self, channel: int) -> tuple[str, int]:
        return "channels", next(index for index, table in enumerate(self.channels) if channel in table.id)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_distinct()
        self._check_groups()
        self.cards()
        self._check_external_junction()
        for location, word in (*self.named(), *control_words(self)):
            self._check_word(location, word)
        self._check_conditions()
        check_control(self)
        if self.mock.inlet_c < self.mock.room_c and not (self.bath or self.outputs):
            message = "the simulated heater cannot cool: inlet_c must be at least room_c."
            raise BadKey(("mock", "inlet_c"), message)
        return self

    def _check_distinct(self) -> None:
        seen = set()
        for index, table in enumerate(self.channels):
            for channel in table.stored():
                for key, value in (("id", channel.id), ("name", channel.name)):
                    if (key, value) in seen:
                        raise BadKey(("channels", index, key), f"the {key} '{value}' is used twice.")
                    seen.add((key, value))

    def _check_groups(self) -> None:
        """A slip of the pen would split a group in two, and its mean would lose channels unseen."""
        spellings: dict[str, str] = {}
        for index, table in enumerate(self.channels):
            if table.group:
                plain = unicodedata.normalize("NFKC", table.group).casefold().rstrip(".")
                if (first := spellings.setdefault(plain, table.group)) != table.group:
                    message = f"the group '{table.group}' is spelt '{first}' above. Use one spelling."
                    raise BadKey(("channels", index, "group"), message)

    def _check_external_junction(self) -> None:
        measurements = self.measurements()
        first = measurements[0]
        if first.channel % 100 == 1 and first.sensor in ("rtd", "thermistor"):
            return
        for measurement in (m for m in measurements if m.junction == "external"):
            raise BadKey(
                (*self._table_of(measurement.channel), "junction"),
                f"an external junction needs an rtd or thermistor on channel {slot_of(first.channel) + 1}.",
            )

    def _check_word(self, location: Location, word: str) -> None:
        words = [word for c in self.stored() for word in (c.group, c.name, c.id) if word]
        if word not in words:
            message = f"no group or channel is called '{word}'. The nearest is '{nearest(word, words)}'."
            raise BadKey(location, message)

    def _check_conditions(self) -> None:
        for index, condition in enumerate(self.stop.when):
            for key in ("of", "minus"):
                if word := getattr(condition, key):
                    self._check_word(("stop", "when", index, key), word)
            self.check_one_unit(("stop", "when", index), condition.of, condition.minus)

    def check_one_unit(self, location: Location, *words: str | None) -> None:
        channels = self.stored()
        units = {channels[position].unit for word in words if word for position in self.select(word)}
        if len(units) > 1:
            raise BadKey(location, f"this mixes the units {', '.join(sorted(units))}.")


@dataclass(frozen=True, kw_only=True)
class Preset:
    """A rig that comes with pcmlab. Copy the file at ``path`` to start one of your own."""

    name: str
    description: str
    channels: int
    interval_s: float
    path: Path

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"path": str(self.path)}


def list_presets() -> tuple[Preset, ...]:
    """The rigs that can be named in place of a rig file."""
    rigs = {path: load_rig(path) for path in _PRESETS.files().values()}
    return tuple(
        Preset(
            name=path.stem,
            description=rig.description,
            channels=len(rig.stored()),
            interval_s=rig.interval_s,
            path=path,
        )
        for path, rig in rigs.items()
    )


def new_rig(path: str | PathLike[str], *, preset: str | None = None) -> Path:
    """Write a commented rig file to edit, or a copy of a preset. An existing file is never overwritten."""
    text = _TEMPLATE.read_text(encoding="utf-8") if preset is None else _PRESETS.text(preset)
    target = Path(path)
    if target.exists():
        raise OutputError(f"{target} is already there, and is never overwritten. Choose another name.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("x", encoding="utf-8") as stream:
            stream.write(text)
    except OSError as error:
        raise OutputError(f"Cannot write {target}: {error.strerror}. Choose another place.") from None
    return target


def rig_path(source: str | PathLike[str]) -> Path:
    """A rig file or, if there is no such file, the preset of that name."""
    is_run = (Path(source) / RUN).is_file()
    return _PRESETS.path(source, hint=f"That is a run; pcmlab log --resume {source} carries it on." * is_run)


def load_rig(source: str | PathLike[str]) -> Rig:
    path = rig_path(source)
    rig = load_toml(path, Rig, kind="rig file", newest_format=FORMAT)
    return rig if rig.name else rig.model_copy(update={"name": path.stem})


def load_setup(source: str | PathLike[str]) -> Setup:
    """Read a whole rig file, or one that only describes the columns of another logger's file."""
    path = rig_path(source)
    if top_keys(path, kind="rig file") & (Rig.model_fields.keys() - Setup.model_fields.keys()):
        return load_rig(path)
    return load_toml(path, Setup, kind="rig file", newest_format=FORMAT)
