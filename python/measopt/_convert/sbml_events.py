"""Turns an SBML model's events into a study's."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import libsbml

from measopt._convert import formula as f
from measopt._convert.equations import Event
from measopt._convert.formula import Formula
from measopt._convert.sbml_equations import Translation
from measopt._convert.sbml_math import translate

# How each relation reads from the time, if that is its first operand and if it is its second.
_WITH_TIME_FIRST = {
    libsbml.AST_RELATIONAL_EQ: ("==", "=="),
    libsbml.AST_RELATIONAL_GT: (">", "<"),
    libsbml.AST_RELATIONAL_GEQ: (">=", "<="),
    libsbml.AST_RELATIONAL_LT: ("<", ">"),
    libsbml.AST_RELATIONAL_LEQ: ("<=", ">="),
}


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


def _instant(translation: Translation, trigger: Any) -> tuple[str, Formula] | None:
    """The relation and the other side, of a trigger such as time >= 5 or lag == time."""
    if trigger.getType() not in _WITH_TIME_FIRST or trigger.getNumChildren() != 2:
        return None
    sides = [translate(trigger.getChild(k), translation.scope, translation.file.model) for k in (0, 1)]
    for relation, time, other in zip(_WITH_TIME_FIRST[trigger.getType()], sides, sides[::-1], strict=True):
        if time == f.TIME and other.names <= translation.scope.fixed and "<" not in relation:
            return relation, other
    return None


def _event(translation: Translation, given: Any, label: str, changes: dict[str, Formula]) -> Event:
    trigger = given.getTrigger()
    when = f.as_condition(translation.formula(trigger, f"the trigger of {label!r}"))
    event = Event(label, when, changes, given.getLevel() >= 3 and not trigger.getInitialValue())
    if instant := _instant(translation, trigger.getMath()):
        relation, time = instant
        event.time, event.is_just_after = time.value, relation == ">"
        if relation == "==":  # A study has no == on the time; this becomes true at the same instant.
            event.when = f.binary(f.TIME, ">=", time)
            if event.at_start and (time.value is None or time.value < 0):
                event.when = f.binary(event.when, "and", f.binary(time, ">=", f.ZERO))
    return event


class _Effect(NamedTuple):
    element: Any
    event: Event
    uses: set[str]


def _first_clash(effects: Iterable[_Effect]) -> tuple[Any, str] | None:
    """An event that sets what another uses, and may fire with it, and words for the two."""
    effects = list(effects)
    setters: dict[str, dict[float | None, list[_Effect]]] = defaultdict(lambda: defaultdict(list))
    for effect in effects:
        for name in effect.event.changes:
            setters[name][effect.event.time].append(effect)
    for second in effects:
        for name in sorted(second.uses & setters.keys()):
            times = list(setters[name]) if second.event.time is None else [second.event.time, None]
            for first in (effect for time in times for effect in setters[name].get(time, [])):
                if first is not second:
                    labels = " and ".join(sorted(repr(effect.event.label) for effect in (first, second)))
                    return first.element, f"the events {labels} act on each other"
    return None


def _check_order(translation: Translation, events: list[tuple[Any, Event]]) -> list[str]:
    """A study doesn't rank events that fire at one instant. That matters if one sets what another uses."""
    file = translation.file
    reads = translation.equations.instant_sources(event.reads for _, event in events)
    effects = [
        _Effect(element, event, read | event.changes.keys())
        for (element, event), read in zip(events, reads, strict=True)
    ]
    if clash := _first_clash(effect for effect in effects if effect.element.isSetPriority()):
        file.refuse(clash[0], f"{clash[1]}, and a priority is not supported; merge them, or remove it")
    together = defaultdict[float | Formula, list[_Effect]](list)
    for effect in effects:
        together[effect.event.when if effect.event.time is None else effect.event.time].append(effect)
    for clash in filter(None, map(_first_clash, together.values())):
        file.refuse(clash[0], f"{clash[1]} and fire at once, in no given order; merge them")
    if clash := _first_clash(effects):
        return [f"{file.place(clash[0])}: {clash[1]}; if they can fire at one instant, merge them"]
    return []


def add_events(translation: Translation) -> list[str]:
    """Returns warnings."""
    events = []
    for number, given in enumerate(translation.file.model.getListOfEvents(), 1):
        label, trigger = given.getId() or f"number {number}", given.getTrigger()
        changes = _changes(translation, given, label)
        if trigger is None or not trigger.isSetMath() or not changes:
            continue
        events.append((given, _event(translation, given, label, changes)))
    translation.equations.events = [event for _, event in events]
    return _check_order(translation, events)
