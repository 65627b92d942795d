"""The one loader and writer of users' TOML files. Every refusal names the file, the line and the remedy."""

import difflib
import os
import re
import tomllib
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

import tomli_w
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
)
from pydantic_core import ErrorDetails

from pcmlab.core._duration import parse_duration_s
from pcmlab.core._text import decode
from pcmlab.core.errors import InputError, OutputError

MAX_BYTES = 1_000_000
_MOST_PROBLEMS = 5

Location = tuple[str | int, ...]


class TomlTable(BaseModel):
    """Base of every table in a user's file: no unknown key, no silent change of type, no NaN.

    Give a key that takes several types one plain type and a ``BeforeValidator``. A union would put
    the names of its members into the location of an error.
    """

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


class BadKey(ValueError):
    """For a table's own validator, to blame a key below that table and so get its line named."""

    def __init__(self, location: Location, message: str) -> None:
        super().__init__(message)
        self.location = location


def holds_data(path: Path) -> bool:
    """Whether it is a file or a run folder. Any other folder, such as a report's, is no input."""
    parts = (path, path / "run.json", path / "scans.csv")
    return any(map(os.path.isfile, parts))  # Path.is_file can raise


def nearby(name: str, folder: Path) -> str:
    """The whole path of what has that name in the folder, or else the name."""
    path = folder / name.replace("\\", "/")
    return str(path.absolute()) if holds_data(path) else name


def _beside_the_file(name: str, info: ValidationInfo) -> str:
    return nearby(name, info.context["folder"]) if info.context else name


# A path that counts from the folder of the file that holds it. If nothing is there it stays as typed,
# for it may be the name of a preset or a library card.
NearbyFile = Annotated[str, Field(min_length=1), AfterValidator(_beside_the_file)]

Duration = Annotated[float, BeforeValidator(lambda given: parse_duration_s(str(given)))]

Model = TypeVar("Model", bound=TomlTable)


def load_toml(path: Path, model: type[Model], *, kind: str, newest_format: int) -> Model:
    """Read a file into ``model``, which has a ``format`` field. ``kind`` is such as "rig file"."""
    text, data = _parse(path, kind)
    lines = text.split("\n")

    def at(location: Location) -> str:
        line = _line_of(lines, location)
        return f"{path}, line {line}" if line else str(path)

    version = data.get("format")
    if version is None:
        raise InputError(f"{path} is not a {kind}, or lacks its first line: format = {newest_format}")
    if type(version) is not int or version < 1:
        raise InputError(f"{at(('format',))}: format must be a whole number. Write format = {newest_format}")
    if version > newest_format:
        raise InputError(
            f"{at(('format',))}: this {kind} has format {version}, and this version of pcmlab reads "
            f"up to format {newest_format}. Upgrade pcmlab."
        )
    unknown = [key for key in data if key not in model.model_fields]
    misspelt = any(difflib.get_close_matches(key.lower(), model.model_fields, cutoff=0.8) for key in unknown)
    if len(unknown) > max(2, len(data) / 2) and not misspelt:
        raise InputError(
            f"{path} does not look like a {kind}: it has {', '.join(unknown[:_MOST_PROBLEMS])}, "
            f"and a {kind} has {', '.join(model.model_fields)}. Check that it is the file you mean."
        )
    return read_table(data, model, at=at, folder=path.parent)


def read_table(
    data: Mapping[str, Any], model: type[Model], *, at: Callable[[Location], str], folder: Path
) -> Model:
    """Check parsed TOML. ``at`` says where a key is, for the message; paths count from ``folder``."""
    try:
        return model.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        # A misspelt key is also a missing one, so unknown keys go first.
        details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        problems = (_explain(detail, model) for detail in details[:_MOST_PROBLEMS])
        raise InputError("\n".join(f"{at(location)}: {message}" for location, message in problems)) from None


def top_keys(path: Path, *, kind: str) -> set[str]:
    """The keys and tables at the top of a file, by which to choose its model."""
    return set(unchecked(path, kind=kind))


def unchecked(path: Path, *, kind: str) -> dict[str, Any]:
    return _parse(path, kind)[1]


def write_toml(path: Path, content: Mapping[str, Any] | str, *, comment: str = "") -> Path:
    """Write a new file, at full precision and without the keys that are None. Text is written as it is.

    A file that is already there is never overwritten. It is an error unless it holds just this.
    """
    heading = "".join(
        f"# {line}\n" for line in re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", comment).splitlines()
    )
    text = heading + (content if isinstance(content, str) else tomli_w.dumps(_plain(content)))
    data = text.encode("utf-8", errors="replace")
    try:
        if path.exists():
            if path.is_file() and path.read_bytes() == data:
                return path
            raise OutputError(f"{path} is already there, and is never overwritten. Choose another name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as stream:
            stream.write(data)
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    return path


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items() if item is not None}
    if hasattr(value, "tolist"):  # a NumPy array or number
        return value.tolist()
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def nearest(word: str, choices: Iterable[str]) -> str:
    """The choice that is most like ``word``."""
    return max(choices, key=lambda c: difflib.SequenceMatcher(None, word[:80].lower(), c.lower()).ratio())


def _parse(path: Path, kind: str) -> tuple[str, dict[str, Any]]:
    text = _read(path, kind)
    try:
        return text, tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_message(path, text, error)) from None


def _read(path: Path, kind: str) -> str:
    try:
        if path.is_dir():
            inside = " or ".join(map(str, sorted(path.glob("*.toml"))[:3]))
            raise InputError(
                f"{path} is a folder, not a {kind}. Name the file{inside and ', such as '}{inside}."
            )
        with path.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read the {kind} {path}: {error.strerror}.") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is not a {kind}: it is over the limit of {MAX_BYTES // 1_000_000} MB.")
    # Old Windows tools add an end-of-file mark, and text pasted from a page brings no-break spaces.
    return decode(data).rstrip("\x1a").replace("\xa0", " ")


def _syntax_message(path: Path, text: str, error: Exception) -> str:
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", str(error))
    if not found:
        return f"{path} is not valid TOML: {error}."
    line = text.split("\n")[int(found[2]) - 1].strip()[:100]
    if "\\" in line:
        hint = "Put text that holds a backslash in single quotes."
    elif re.search(r"=\s*[-+]?\d+,\d", line):
        hint = "Write decimals with a point."
    elif re.search(r"[=,\[]\s*[-+]?(\.\d|\d+\.(?!\d))", line):
        hint = "Write a digit on each side of a decimal point, as in 0.2."
    else:
        hint = 'A line reads key = value, with text in straight "quotes", and a table has each key once.'
    return f"{path}, line {found[2]}: not valid TOML ({found[1]}): {line}\n{hint}"


def _explain(detail: ErrorDetails, model: type[BaseModel]) -> tuple[Location, str]:
    location = detail["loc"]
    key = next((part for part in reversed(location) if isinstance(part, str)), "")
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, BadKey):
        return (*location, *cause.location), str(cause)
    if detail["type"] == "extra_forbidden":
        return location, _unknown_key(key, model, location[:-1])
    if detail["type"] == "missing":
        return location, f"the key '{key}' is missing."
    given = detail["input"]
    if detail["type"] == "list_type" and isinstance(given, dict):
        name = ".".join(part for part in location if isinstance(part, str))
        return location, f"write [[{name}]], with double brackets."
    if detail["type"] == "model_type":
        reason = "it should be a table"
    else:
        reason = str(cause) if cause else re.sub(r"^(Input|String|List|Value) ", "it ", detail["msg"])
    shown = str(given).lower() if isinstance(given, bool) else f"{given!r:.60}"
    return location, f"{key} = {shown} is refused: {reason.rstrip('.')}."


def _unknown_key(key: str, model: type[BaseModel], table: Location) -> str:
    top = model
    for part in table:
        if isinstance(part, str) and part in model.model_fields:
            model = _table_in(model.model_fields[part].annotation) or model
    message = f"unknown key '{key}'. The nearest valid key is '{nearest(key, model.model_fields)}'."
    if key in top.model_fields:
        message += f" If you mean the file's own '{key}', put it above the first [table]."
    return message


def _table_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)


def _line_of(lines: list[str], location: Location) -> int | None:
    """The line that brings in the location, or as much of it as the file has.

    tomllib keeps no positions, so this bisects for the shortest head of the file that holds it.
    """
    depth = _depth(lines, location)
    if not depth:
        return None
    return bisect_left(range(len(lines)), depth, key=lambda count: _depth(lines[:count], location))


def _depth(lines: list[str], location: Location) -> int:
    """How many parts of the location these lines hold, once a value that is cut short is closed."""
    node: Any = {}
    for closer in ("", "]", '"""', "'''", "]]", "]}", "]}]"):
        try:
            node = tomllib.loads("\n".join([*lines, closer]))
        except tomllib.TOMLDecodeError:
            continue
        break
    for depth, part in enumerate(location):
        if not isinstance(node, dict | list):
            return depth
        if part == 0 and isinstance(node, dict):  # one table that stands for a list of them
            continue
        try:
            node = node[part]  # type: ignore[index]
        except (LookupError, TypeError):
            return depth
    return len(location)
