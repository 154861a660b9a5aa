"""Turns an SBML model's events into a study's."""

from itertools import permutations
from typing import Any

import libsbml

from measopt._convert import formula as f
from measopt._convert.equations import Event
from measopt._convert.formula import Formula
from measopt._convert.sbml_equations import Translation


def _changes(translation: Translation, event: Any, label: str) -> dict[str, Formula]:
    symbols, resolve = translation.symbols, translation.scope.resolve
    values = {
        given.getVariable(): translation.formula(given, f"the event {label!r}")
        for given in event.getListOfEventAssignments()
        if given.isSetMath()
    }
    changes = {}
    for symbol, value in values.items():
        compartment = symbols.compartment_of(symbol)
        if compartment and symbol in translation.amounts:
            changes[translation.amounts[symbol]] = f.binary(value, "*", resolve(compartment))
        else:
            changes[symbols.name(symbol)] = value
    # When a size jumps, amounts stay. A state that is a concentration has to follow.
    for symbol in symbols.rates:
        compartment = symbols.compartment_of(symbol)
        if compartment and compartment in values:
            amount = f.binary(values.get(symbol, resolve(symbol)), "*", resolve(compartment))
            changes[symbols.name(symbol)] = f.binary(amount, "/", values[compartment])
    return changes


def _threshold(event: Any) -> float | None:
    """The time at which it fires, if its trigger is as plain as time >= 5."""
    trigger = event.getTrigger().getMath()
    rises = trigger.getType() in (libsbml.AST_RELATIONAL_GEQ, libsbml.AST_RELATIONAL_GT)
    if not rises or trigger.getNumChildren() != 2 or trigger.getChild(0).getType() != libsbml.AST_NAME_TIME:
        return None
    return trigger.getChild(1).getValue() if trigger.getChild(1).isNumber() else None


def _check_order(translation: Translation, events: list[tuple[Any, Event]]) -> list[str]:
    """A study doesn't rank events that fire at one instant. That matters if one sets what another uses."""
    file, warnings = translation.file, []
    facts = [
        (given, own, _threshold(given), translation.equations.instant_sources(own.reads) | set(own.changes))
        for given, own in events
    ]
    for (first, a, time, _), (second, b, other_time, uses) in permutations(facts, 2):
        if uses.isdisjoint(a.changes) or (None not in (time, other_time) and time != other_time):
            continue
        pair = f"the events {a.label!r} and {b.label!r} act on each other"
        if first.isSetPriority() and second.isSetPriority():
            file.refuse(first, f"{pair}, and a priority is not supported; merge them, or remove it")
        if a.when == b.when or None not in (time, other_time):
            file.refuse(first, f"{pair} and fire at once, in no given order; merge them")
        warnings.append(f"{file.place(first)}: {pair}; if they can fire at one instant, merge them")
    return warnings[:1]


def add_events(translation: Translation) -> list[str]:
    """Returns warnings."""
    events = []
    for number, given in enumerate(translation.file.model.getListOfEvents(), 1):
        label, trigger = given.getId() or f"number {number}", given.getTrigger()
        changes = _changes(translation, given, label)
        if trigger is None or not trigger.isSetMath() or not changes:
            continue
        when = f.as_condition(translation.formula(trigger, f"the trigger of {label!r}"))
        events.append(
            (given, Event(label, when, changes, given.getLevel() >= 3 and not trigger.getInitialValue()))
        )
    translation.equations.events = [event for _, event in events]
    return _check_order(translation, events)
