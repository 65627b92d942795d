"""What a column is, by its name and unit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from pcmlab.analysis.dsc._curve import Exotherm
from pcmlab.core._table import Column
from pcmlab.core._units import MILLIGRAMS, SECONDS, TEMPERATURE_UNITS, is_unit, unit_key
from pcmlab.core.errors import InputError

Unit = Literal["mW", "W/g"]

_PREFIXES = {"n": 1e-6, "u": 1e-3, "m": 1.0, "": 1e3, "k": 1e6}
_JOULES = {"j": 1.0, "cal": 4.184}  # the thermochemical calorie
_RAW_UNITS = ("uv", "uv/mg", "mv", "mv/mg", "v")

_TIME = re.compile(r"\b(time|zeit|temps|tiempo|tempo|elapsed)\b|^(время|时间|時間)")
_TEMPERATURE = re.compile(r"temperat|\btemp\b|^(температура|温度)|^t ?(s|sample|r|ref|p|prog|set)$")
_PROGRAMME = re.compile(r"program|furnace|\boven|\bofen|\bref|\bset|block|^t ?(r|ref|p|prog|set)$")
_SAMPLE = re.compile(r"sample|probe|^t ?s$")
_OTHER_TEMPERATURE = re.compile(
    r"diff|delta|δ|\bd ?t|diagnos|amplitude|modulated|flange|tzero|deriv|rate|ambient|room|onset|peak|\bhold"
)
_HEAT_FLOW = re.compile(
    r"heat ?(flow|flux)|\b(hf|dsc)(\b|\d)|^(q|dq dt|dh dt|power)$|warme(strom|fluss)|flux de chaleur"
    r"|flu[jx]o de calor|热流|熱流"
)
_TOTAL_HEAT_FLOW = re.compile(r"(total |unsubtracted |normali[sz]ed )?(heat ?flow|hf|dsc)( normali[sz]ed)?")
_OTHER_POWER = re.compile(
    r"\b(non ?)?rev(ersing|ersible)?\b|modulated|baseline|blank|calibration|deriv|\bd ?dsc|amplitude|phase"
    r"|heater|furnace|delivered|request|cooling power|sensit|uncertainty|\b(std|sd|error)\b"
)
_DIRECTION = re.compile(
    r"(?<![a-z])(exo|endo)(?:therm(?:ic|al|s)?)?(?:[\W_]*?(?:direction|peaks?|is|are|points?))*"
    r"[\W_]*?(up|down|positive|negative|[↑↓^])|([↑↓^])\s*(exo|endo)"
)


def words(text: str) -> str:
    """Lower-case words without accents, punctuation or a stated direction."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", _DIRECTION.sub(" ", plain)))


def stated_exotherm(text: str) -> Exotherm | None:
    """The direction of exotherms in a label such as ``Endo Up``, ``^exo`` or ``Exotherm: down``."""
    match = _DIRECTION.search(text.lower())
    if not match:
        return None
    exo = (match[1] or match[4]) == "exo"
    up = (match[2] or match[3]) in ("up", "positive", "↑", "^")
    return "up" if exo == up else "down"


def power_unit(key: str) -> tuple[Unit, float] | None:
    """The record's unit and the factor to it, for the ``unit_key`` of a power or a power per mass."""
    first, *divisors = key.split("/")
    match = re.fullmatch(r"([numk]?)(w|j|cal)", first)
    times = [SECONDS[divisor] for divisor in divisors if divisor in SECONDS]
    masses = [MILLIGRAMS[divisor] for divisor in divisors if divisor in MILLIGRAMS]
    if not match or len(times) != (match[2] != "w") or len(masses) > 1 or len(divisors) > len(times + masses):
        return None
    milliwatts = _PREFIXES[match[1]] * (_JOULES[match[2]] / times[0] if times else 1)
    return ("W/g", milliwatts / masses[0]) if masses else ("mW", milliwatts)


@dataclass(frozen=True)
class Roles:
    """Column numbers for each role. A role has several where they are equally good."""

    time: tuple[int, ...]
    temperature: tuple[int, ...]
    programme: tuple[int, ...]
    heat_flow: tuple[int, ...]
    sensitivity: tuple[int, ...]
    step: tuple[int, ...]

    @classmethod
    def of(cls, columns: Sequence[Column], *, prefer: Unit = "mW") -> "Roles":
        """``prefer`` chooses between heat flows that are given both with and without the mass."""
        ranked: dict[str, list[tuple[float, int]]] = {}
        stare = is_stare_layout(columns)
        for index, column in enumerate(columns):
            if role := _role(column, stare, prefer):
                ranked.setdefault(role[0], []).append((role[1], index))

        def best(role: str) -> tuple[int, ...]:
            found = ranked.get(role, [])
            return tuple(index for rank, index in found if rank == min(found)[0])

        temperature = best("temperature") or best("programme")
        programme = best("programme") if "temperature" in ranked else ()
        return cls(best("time"), temperature, programme, best("heat_flow"), best("sensitivity"), best("step"))

    @property
    def complete(self) -> bool:
        return bool(self.temperature and self.heat_flow)


def is_stare_layout(columns: Sequence[Column]) -> bool:
    names = {words(column.name) for column in columns}
    return "t" in names and ({"ts", "tr"} <= names or ("index" in names and bool(names & {"ts", "tr"})))


def find_column(columns: Sequence[Column], pattern: str) -> int | None:
    """The first column whose name, as ``words``, matches in full."""
    return next((i for i, column in enumerate(columns) if re.fullmatch(pattern, words(column.name))), None)


def key_of(column: Column) -> str:
    """A column's ``unit_key``; empty if the brackets hold a remark, or if ``T_s`` is a name."""
    if column.heading == "T_s" and column.unit == "s":
        return ""
    return unit_key(column.unit) if is_unit(column.unit) else ""


def _role(column: Column, stare: bool, prefer: Unit) -> tuple[str, float] | None:
    """A column's role and its rank there; the lowest is best."""
    unit = key_of(column)
    name = words(column.name if unit else column.heading)
    if name.startswith("sensit") and unit == "uv/mw":
        return "sensitivity", 0
    if name in ("segment", "step", "seg", "segment no", "step no") and unit in ("", "#"):
        return "step", 0
    if unit in TEMPERATURE_UNITS or (
        not unit and (_TEMPERATURE.search(name) or (column.name == "T" and not stare))
    ):
        if _OTHER_TEMPERATURE.search(name) or _TIME.search(name):
            return None
        if _PROGRAMME.search(name) and not _SAMPLE.search(name):
            return "programme", 0 if "prog" in name else 1
        return "temperature", 0 if _SAMPLE.search(name) else 1 if name == "t" or _TEMPERATURE.search(
            name
        ) else 2
    if unit in SECONDS or (not unit and (_TIME.search(name) or name == "t")):
        return "time", (0 if name in ("time", "t") else 1) + (0 if unit else 2)
    return _heat_flow_role(name, unit, stare and not column.unit, prefer)


def _heat_flow_role(name: str, unit: str, bare_stare: bool, prefer: Unit) -> tuple[str, float] | None:
    power = power_unit(unit)
    named = _HEAT_FLOW.search(name) or (name == "value" and bare_stare)
    if _OTHER_POWER.search(name) or not (power or (named and unit in ("", "a.u.", "au", *_RAW_UNITS))):
        return None
    if re.search(r"\b(subtr|corrected)", name) and named:
        rank = 0
    else:
        rank = 1 if _TOTAL_HEAT_FLOW.fullmatch(name) else 4 if "uncorrected" in name else 2 if named else 3
    return "heat_flow", rank + (0.5 if not power else 0 if power[0] == prefer else 0.25)


def weighs(columns: Sequence[Column]) -> bool:
    """Whether a column is a thermobalance's reading."""
    return any(key_of(c) == "mg" or re.search(r"weight|mass|\btga?\b", words(c.name)) for c in columns)


class NoCurveError(InputError):
    """The file is of another kind, and not a damaged or incomplete export."""


def no_curve(columns: Sequence[Column]) -> InputError:
    """The refusal of a table that lacks a heat flow or a temperature."""
    named = [column for column in columns if column.heading]
    if len(named) < 2:
        return NoCurveError(
            "No table with named columns of numbers was found. Export the curve as text, or put a heading "
            "such as 'Time (s), Temperature (°C), Heat flow (mW)' above the numbers."
        )
    shown = [c.heading if c.unit in c.heading else f"{c.heading} ({c.unit})" for c in named[:12]]
    listing = ", ".join(heading[:40] for heading in shown) + (", ..." if len(named) > 12 else "")
    roles = Roles.of(columns)
    if roles.complete:
        return InputError(
            f"There are no rows of numbers under the heading ({listing}). Export the run again."
        )
    if roles.heat_flow:
        # A sheet's column of files may be headed "DSC", but has no time beside it and no unit of power.
        is_run = roles.time or any(power_unit(key_of(columns[n])) for n in roles.heat_flow)
        return (InputError if is_run else NoCurveError)(
            f"The file has no temperature column (it has {listing}). "
            "Export the sample temperature too, under a name such as 'Temperature (°C)'."
        )
    if weighs(columns) and roles.temperature:
        return NoCurveError(
            f"This is a thermobalance (TGA) file with no heat flow column (it has {listing}). "
            "If the instrument recorded a heat flow, export that curve too."
        )
    return NoCurveError(
        f"The file has no heat flow column (it has {listing}). Export the total heat flow with "
        "temperature and time, under a name such as 'Heat flow (mW)'."
    )
