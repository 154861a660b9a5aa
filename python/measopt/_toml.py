"""Writes TOML in the order given. Other writers move a plain value ahead of the tables before it, which would
reorder a model's parameters."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

_DEEPEST_HEADING = 2


def key_text(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else value_text(key)


def value_text(value: Any) -> str:
    """On one line. TOML's strings are JSON's, but for the character DEL."""
    match value:
        case bool():
            return json.dumps(value)
        case str():
            return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
        case int() if abs(value) < 2**63:
            return str(int(value))
        case int() | float():
            return repr(float(value))
        case Mapping():
            members = ", ".join(f"{key_text(key)} = {value_text(own)}" for key, own in value.items())
            return f"{{ {members} }}" if members else "{}"
    return f"[{', '.join(map(value_text, value))}]"


def _takes_heading(value: Any) -> bool:
    if isinstance(value, list):
        return bool(value) and all(isinstance(element, Mapping) for element in value)
    return isinstance(value, Mapping)


def _lines(table: Mapping[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    members = list(table.items())
    if path in ((), ("model",)):  # These hold fixed keys, whose order means nothing.
        members.sort(key=lambda member: _takes_heading(member[1]))
    inline = len(members)
    while inline and len(path) < _DEEPEST_HEADING and _takes_heading(members[inline - 1][1]):
        inline -= 1
    for key, value in members[:inline]:
        yield f"{key_text(key)} = {value_text(value)}"
    for key, value in members[inline:]:
        heading = ".".join(map(key_text, (*path, key)))
        for element in value if isinstance(value, list) else [value]:
            yield f"\n[[{heading}]]" if isinstance(value, list) else f"\n[{heading}]"
            yield from _lines(element, (*path, key))


def document_text(document: Mapping[str, Any]) -> str:
    return "\n".join(_lines(document, ())) + "\n"
