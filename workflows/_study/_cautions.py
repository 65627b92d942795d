"""A study's cautions, each said once however many runs it is true of."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from pcmlab.models._study._factors import is_number
from pcmlab.workflows._study._analysis import Analysis
from pcmlab.workflows._study._optima import Conclusion
from pcmlab.workflows._study._results import StudyRun

_MOST_NAMED = 6
_NAME = "\0"


def _kind_of(caution: str) -> str:
    """Without its figures, which differ from run to run. A digit in a name stays."""
    return re.sub(r"(?<![\w.-])-?\d[\d.,]*(e[-+]?\d+)?", "#", caution)


def about_runs(runs: Sequence[StudyRun]) -> Iterator[str]:
    sound = [run for run in runs if run.error is None]
    errors = [(run.run, run.error) for run in runs if run.error]
    for numbers, texts in _grouped(errors):
        yield f"{_runs_named(numbers).capitalize()} failed: {texts[0]}"
    for numbers, texts in _grouped(_with_names_joined(sound)):
        others = "" if len(set(texts)) == 1 else f" (The figures are those of run {numbers[0]}.)"
        which = "" if len(numbers) == len(sound) else f"In {_runs_named(numbers)}: "
        yield which + texts[0] + others


def _with_names_joined(runs: Sequence[StudyRun]) -> Iterator[tuple[int, str]]:
    """Cautions that differ only in naming their run's material become one that names them all."""
    forms, names = [], defaultdict[str, dict[str, None]](dict)
    for run in runs:
        levels = [value for value in run.values.values() if isinstance(value, str)]
        for text in run.cautions:
            name = next((level for level in levels if f" {level} " in text), "")
            form = text.replace(f" {name} ", f" {_NAME} ") if name else text
            names[form][name] = None
            forms.append((run.run, form))
    return ((number, form.replace(_NAME, ", ".join(names[form]))) for number, form in forms)


def about_gaps(runs: Sequence[StudyRun], responses: Sequence[str]) -> Iterator[str]:
    if any(run.error for run in runs):
        yield "Without the failed runs the means are not balanced: each also holds other factors' effects."
    sound = [run for run in runs if run.error is None]
    for response in responses:
        lacking = [run.run for run in sound if run.results.get(response) is None]
        numbers = [value for run in sound if is_number(value := run.results.get(response))]
        if len(numbers) > 1 and len(set(numbers)) == 1 and not lacking:
            yield f"{response} is {numbers[0]:g} in every run."
        elif len(lacking) == len(sound):
            yield f"No run has a value of {response}."
        elif lacking and numbers:
            yield f"{response} has no value in {_runs_named(lacking)}, so its means are not balanced."


def about_factors(runs: Sequence[StudyRun], names: Sequence[str]) -> Iterator[str]:
    """A factor that the case overrides or never uses would pass for one that does not matter."""
    for name in names:
        alike = defaultdict(list)
        for run in runs:
            if run.error is None:
                others = [value for key, value in run.values.items() if key != name]
                alike[repr([run.scenario, others])].append({**run.results, name: None})
        pairs = [found for found in alike.values() if len(found) > 1]
        if pairs and all(one == found[0] for found in pairs for one in found):
            yield f"{name} changes no result at all. Check that the case uses it."


def about_surfaces(analyses: Sequence[Analysis]) -> Iterator[str]:
    responses: dict[str, dict[str, None]] = defaultdict(dict)
    scenarios: dict[str, dict[str | None, None]] = defaultdict(dict)
    for analysis in analyses:
        for response, doubt in analysis.doubts:
            responses[doubt][response] = scenarios[doubt][analysis.scenario] = None
    for doubt, keys in responses.items():
        where = f" in {', '.join(map(str, scenarios[doubt]))}" * (len(scenarios[doubt]) < len(analyses))
        each = "Each surface" if len(keys) > 1 else "The surface"
        yield f"{each} of {', '.join(keys)}{where} {doubt}"


def about_optima(conclusions: Sequence[Conclusion], runs: Sequence[StudyRun]) -> Iterator[str]:
    said = {_kind_of(text) for run in runs for text in run.cautions}
    names = [one.name + (f" ({one.scenario})" if one.scenario else "") for one, _, _ in conclusions]
    own = [
        (place, text)
        for place, (_, searched, simulated) in enumerate(conclusions)
        for text in (*searched, *(text for text in simulated if _kind_of(text) not in said))
    ]
    for places, texts in _grouped(own):
        if len(places) > _MOST_NAMED and len(set(texts)) > 1:
            yield f"{names[places[0]]}, and {len(places) - 1} more with other figures: {texts[0]}"
            continue
        for text in dict.fromkeys(texts):
            which = [names[place] for place, one in zip(places, texts, strict=True) if one == text]
            yield f"{'Every optimum' if len(which) == len(names) > 1 else '; '.join(which)}: {text}"


def _runs_named(numbers: Sequence[int]) -> str:
    if len(numbers) > _MOST_NAMED:
        return f"{len(numbers)} runs ({', '.join(map(str, numbers[:_MOST_NAMED]))}, …)"
    return f"run{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def _grouped(said: Iterable[tuple[int, str]]) -> Iterator[tuple[list[int], list[str]]]:
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for number, text in said:
        groups[_kind_of(text)].setdefault(number, text)
    return ((list(group), list(group.values())) for group in groups.values())
