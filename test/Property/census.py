"""What a specification uses, so that a test can insist that its cases use everything."""

from __future__ import annotations

from terms import (Atom, Binary, Bind, Deadline, Fallback, IfEqual, Overdue, Receive, Relabel, Specification,
                   StartsAfter, Timed, Unary, Unequal)

THEORIES = ["discrete relative", "continuous relative", "discrete absolute", "continuous absolute"]
COMMON = [*THEORIES, "+", ".", "|||", "<>", "choose", "wait", "immediate", "delay", "timeout", "initialize", "encap",
          "hide", "rename", "sum", "par", "integral", "initial", "guard", "tau", "comm"]
IN_TERMS = [*COMMON, "||", "|", "<|", "theta", "tail", "discretize", "time condition", "delta", "dead"]
IN_NETWORKS = [
    *COMMON, "draw", "if", "chan", "lazy chan", "broadcast chan", "binding receive", "urgent", "priority", "within",
    "timeout with a fallback", "deadline", "instant as data", "spawning", "lockstep in a merge",
    "chained communication", "recursion guarded by time alone", "a prefix before a network",
    "a choice before a network", "hide around part of a merge", "encap around part of a merge",
    "rename around part of a merge", "guard on an instant",
]

NAMES = {Unequal: "guard", IfEqual: "if", StartsAfter: "time condition", Fallback: "timeout with a fallback",
         Receive: "binding receive", Overdue: "guard on an instant"}


def constructs(specification: Specification) -> set[str]:
    theory, declarations = specification.theory, specification.declarations
    found = {THEORIES[(not theory.discrete) + 2 * (not theory.relative)], *declarations.channels.values()}
    declared = {"comm": declarations.communications, "urgent": declarations.urgent, "priority": declarations.priority,
                "instant as data": "instant" in declarations.sorts.values()}
    found.update(name for name, present in declared.items() if present)
    for term in specification.terms():
        if isinstance(term, (Binary, Unary, Timed, Relabel, Bind)):
            found.add(term.operator)
        if isinstance(term, (Timed, Fallback)) and isinstance(term.amount, Deadline):
            found.add("deadline")
        if isinstance(term, Atom) and term.name in ("tau", "delta", "dead"):
            found.add(term.name)
        if type(term) in NAMES:
            found.add(NAMES[type(term)])
    return found
