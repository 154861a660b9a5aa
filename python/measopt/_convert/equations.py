"""A model in the terms of the study file."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from collections.abc import Set as AbstractSet
from dataclasses import dataclass, field

from measopt._convert.formula import Formula


@dataclass
class State:
    initial: Formula
    rate: Formula  # Or an algebraic unknown's residual.


@dataclass
class Event:
    label: str
    when: Formula
    changes: dict[str, Formula]
    at_start: bool
    time: float | None = None  # If it fires when the time reaches a plain number.
    is_just_after: bool = False  # As for time > 5.

    @property
    def reads(self) -> frozenset[str]:
        return self.when.names.union(*(value.names for value in self.changes.values()))


@dataclass
class Equations:
    fixed: dict[str, Formula] = field(default_factory=dict)  # What doesn't change during a run.
    unset: dict[str, str] = field(default_factory=dict)  # Likewise, but without a value; with the complaint.
    definitions: dict[str, Formula] = field(default_factory=dict)
    states: dict[str, State] = field(default_factory=dict)
    algebraic: dict[str, State] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    labels: dict[str, str] = field(default_factory=dict)  # What the file calls a name, for comments.

    def names_in_use(self) -> set[str]:
        formulas = [*self.fixed.values(), *self.definitions.values()]
        for state in (*self.states.values(), *self.algebraic.values()):
            formulas += [state.initial, state.rate]
        return set[str]().union(*(given.names for given in formulas), *(event.reads for event in self.events))

    def instant_sources(self, groups: Iterable[Iterable[str]]) -> list[set[str]]:
        """Each group's names, and those that decide them at one instant."""
        links = self._instant_links()
        return [_closure(names, links) for names in groups]

    def changing(self) -> set[str]:
        """The names that can take more than one value during a run."""
        users = defaultdict[str, set[str]](set)
        for name, given in self.definitions.items():
            for source in given.names:
                users[source].add(name)
        return _closure({"t", *self.states, *self.algebraic}, users)

    def sources(self, names: Iterable[str], changed: Mapping[str, Formula] | None = None) -> set[str]:
        """The names, and all that can affect them, if some of what is fixed is `changed`."""
        links = {name: set(own) for name, own in self._instant_links().items()}
        links |= {name: set(given.names) for name, given in (self.fixed | dict(changed or {})).items()}
        links |= {name: {*state.initial.names, *state.rate.names} for name, state in self.states.items()}
        for event in self.events:
            for name, value in event.changes.items():
                links[name].update(event.when.names, value.names)
        return _closure(names, links)

    def _instant_links(self) -> dict[str, frozenset[str]]:
        residuals = frozenset[str]().union(*(unknown.rate.names for unknown in self.algebraic.values()))
        links = {name: given.names for name, given in self.definitions.items()}
        return links | dict.fromkeys(self.algebraic, residuals)


def _closure(names: Iterable[str], links: Mapping[str, AbstractSet[str]]) -> set[str]:
    found = set(names)
    waiting = list(found)
    while waiting:
        new = links.get(waiting.pop(), frozenset()) - found
        found.update(new)
        waiting += new
    return found
