"""Makes a failing specification smaller for as long as it goes on failing."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable, Iterator

from terms import Atom, Call, Relabel, Specification, Term


def smaller_terms(term: Term) -> Iterator[Term]:
    yield from (operand for _, operand in term.operands())
    for name, operand in term.operands():
        for smaller in smaller_terms(operand):
            change: dict[str, Any] = {name: smaller}
            yield replace(term, **change)


def smaller_specifications(specification: Specification) -> Iterator[Specification]:
    declarations, equations = specification.declarations, specification.equations
    if declarations.urgent:
        yield replace(specification, declarations=replace(declarations, urgent=()))
    if declarations.priority:
        yield replace(specification, declarations=replace(declarations, priority=()))
    yield from (replace(specification, init=init) for init in smaller_terms(specification.init))
    for index, equation in enumerate(equations):
        for body in smaller_terms(equation.body):
            changed = (*equations[:index], replace(equation, body=body), *equations[index + 1:])
            yield replace(specification, equations=changed)


def without_unused(specification: Specification) -> Specification:
    called: list[str] = []
    roots = [specification.init]
    for root in roots:
        for term in root.walk():
            if isinstance(term, Call) and term.name not in called:
                called.append(term.name)
                roots.append(specification.bodies[term.name])
    declarations = specification.declarations
    used = {*declarations.urgent, *declarations.conflict, *declarations.order, *declarations.channels}
    used.update(name for level in declarations.priority for name in level)
    used.update(name for pair, result in declarations.communications.items() for name in (*pair, result))
    for term in (term for root in roots for term in root.walk()):
        used.update([term.name] if isinstance(term, Atom) else term.names if isinstance(term, Relabel) else [])
    sorts = {name: sort for name, sort in declarations.sorts.items() if name in used}
    return replace(specification, declarations=replace(declarations, sorts=sorts),
                   equations=tuple(equation for equation in specification.equations if equation.name in called))


def shrink(specification: Specification, fails: Callable[[Specification], bool]) -> Specification:
    """After a change that works, it goes on from the same position, and stops after a pass with no change."""
    position, changed = 0, False
    while True:
        candidates = list(smaller_specifications(specification))
        if position >= len(candidates):
            if not changed:
                return specification
            position, changed = 0, False
        elif fails(candidate := without_unused(candidates[position])):
            specification, changed = candidate, True
        else:
            position += 1
