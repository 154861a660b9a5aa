"""A study on its way to a file, and its layout there."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from measopt._convert.equations import Equations
from measopt._convert.formula import Formula, number_text
from measopt._toml import key_text, value_text

WIDTH = 110
Keys = dict[str, Any]


@dataclass(frozen=True)
class Remarked:
    """A value with a comment after it."""

    value: Any
    remark: str


@dataclass
class Draft:
    title: str
    preface: list[str]
    equations: Equations
    settings: Keys  # Of [model].
    parameters: Keys
    outputs: Keys
    measurements: list[Keys]
    inputs: set[str] = field(default_factory=set)  # Fixed names to which an experiment gives a formula.
    experiments: list[Keys] = field(default_factory=list)
    closing: dict[str, Keys] = field(default_factory=dict)  # Further sections.
    warnings: list[str] = field(default_factory=list)
    data: str = ""  # The table that [data] names.


def _one_line(text: str) -> str:
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def _key(text: str) -> str:
    return key_text(_one_line(text))


def _value(value: Any) -> str:
    """Laid out for a person to read and edit."""
    match value:
        case Formula():
            return value.text if value.value is not None else f'"{value.text}"'
        case bool():
            return value_text(value)
        case str():
            return value_text(_one_line(value))
        case int() | float():
            return number_text(float(value))
        case Mapping():
            return "{ " + ", ".join(f"{_key(k)} = {_value(v)}" for k, v in value.items()) + " }"
    lines = [""]
    for text in map(_value, value):
        if lines[-1] and len(lines[-1]) + len(text) > WIDTH - 10:
            lines.append("")
        lines[-1] += f"{text}, "
    return (
        f"[{lines[0][:-2]}]"
        if len(lines) == 1
        else "[\n" + "".join(f"  {line[:-1]}\n" for line in lines) + "]"
    )


def _section(heading: str, keys: Mapping[str, Any], labels: Mapping[str, str] | None = None) -> Iterator[str]:
    if keys:
        yield f"\n{heading}"
    for key, given in keys.items():
        value, remark = (given.value, given.remark) if isinstance(given, Remarked) else (given, "")
        remark = _one_line(remark or (labels or {}).get(key, ""))
        yield f"{_key(key)} = {_value(value)}" + (f"  # {remark}" if remark not in ("", key) else "")


def _model(draft: Draft) -> Iterator[str]:
    equations = draft.equations
    fixed = {name: value for name, value in equations.fixed.items() if name not in draft.parameters}
    inputs = {name: value for name, value in fixed.items() if name in draft.inputs}
    constants = {
        name: value for name, value in fixed.items() if name not in inputs and value.value is not None
    }
    derived = {name: value for name, value in fixed.items() if name not in inputs and name not in constants}
    yield from _section("[model]", draft.settings)
    for key, members in {
        "parameters": draft.parameters,
        "constants": constants,
        "inputs": inputs,
        "definitions": derived | equations.definitions,
        "states": {
            name: {"initial": own.initial, "rate": own.rate} for name, own in equations.states.items()
        },
        "algebraic": {
            name: {"guess": own.initial, "residual": own.rate} for name, own in equations.algebraic.items()
        },
    }.items():
        yield from _section(f"[model.{key}]", members, equations.labels)
    for event in equations.events:
        keys = {"when": event.when, "set": event.changes, "at_start": event.at_start}
        yield from _section(f"[[model.event]]  # {_one_line(event.label)}", keys)
    yield from _section("[model.outputs]", draft.outputs)


def toml_text(draft: Draft) -> str:
    """What a person edits comes first, and the equations last."""
    warnings = (warning.partition(": ") for warning in draft.warnings)
    remarks = draft.preface + [f"Warning: {Path(place).name}: {text}" for place, _, text in warnings]
    lines = [f"# {line}" for remark in remarks for line in textwrap.wrap(_one_line(remark), WIDTH - 2)]
    lines += ["format = 1", f"title = {_value(draft.title)}", '# units = { time = "min", currency = "EUR" }']
    for measurement in draft.measurements:
        lines += _section("[[measurement]]", measurement)
    for experiment in draft.experiments:
        lines += _section(
            "[[experiment]]", {key: value for key, value in experiment.items() if key != "outputs"}
        )
        lines += [line.lstrip() for line in _section("[experiment.outputs]", experiment["outputs"])]
    lines += _model(draft)
    for name, keys in draft.closing.items():
        lines += _section(f"[{name}]", keys)
    return "\n".join(lines) + "\n"
