"""Writes a specification that updates its aggregates in random ways, and the trace that it must give.

Usage: updates.py SEED SPECIFICATION TRACE

Each expression is made both as text and as a Python function of the variables. Python's values are never changed, so
an update in place that disturbs another value shows as a difference.
"""

import random
import sys

STRUCTS = {
    "Pair": {"x": "int", "y": "int"},
    "Box": {"row": "Row", "n": "int", "p": "Pair", "few": "Few", "other": "Row"},
    "Crate": {"box": "Box", "wide": "Wide", "many": "Many"},
}
ARRAYS = {"Row": (5, "int"), "Wide": (36, "int"), "Boxes": (2, "Box"), "Pairs": (3, "Pair")}
LISTS = {"Few": (3, "int"), "Many": (20, "Pair")}
STATE = {"b": "Box", "c": "Box", "w": "Wide", "v": "Wide", "m": "Many", "l": "Many", "k": "Crate", "bs": "Boxes",
         "ps": "Pairs", "i": "int"}
TYPES = ["int", *STRUCTS, *ARRAYS, *LISTS]
STEPS = 6
ROUNDS = 8


def spell(value):
    if isinstance(value, dict):
        return "{" + ",".join(f"{name}:{spell(part)}" for name, part in value.items()) + "}"
    return "[" + ",".join(map(spell, value)) + "]" if isinstance(value, list) else str(value)


def replaced(items, index, item):
    return [*items[:index], item, *items[index + 1:]]


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.functions = []
        self.names = 0

    def fresh(self, stem):
        self.names += 1
        return f"{stem}{self.names}"

    def constant(self, kind):
        if kind == "int":
            number = self.random.randrange(100)
            return str(number), number
        if kind in STRUCTS:
            parts = {name: self.constant(field) for name, field in STRUCTS[kind].items()}
            return f"{kind}({', '.join(text for text, _ in parts.values())})", {n: v for n, (_, v) in parts.items()}
        size, element = ARRAYS.get(kind) or LISTS[kind]
        parts = [self.constant(element) for _ in range(size if kind in ARRAYS else self.random.randint(0, size))]
        return f"([{', '.join(text for text, _ in parts)}] : {kind})", [value for _, value in parts]

    def index(self, size, scope, depth):
        if self.random.random() < 0.3:
            number = self.random.randrange(size)
            return str(number), lambda env: number
        text, value = self.expr("int", scope, min(depth, 1))
        return f"({text} mod {size})", lambda env: value(env) % size

    def leaf(self, kind, scope):
        paths = [(name, each, lambda env, name=name: env[name]) for name, each in scope.items()]
        for text, each, value in paths:
            for name, field in STRUCTS.get(each, {}).items():
                paths.append((f"{text}.{name}", field, lambda env, value=value, name=name: value(env)[name]))
        found = [(text, value) for text, each, value in paths if each == kind]
        if found:
            return found[0] if self.random.random() < 0.5 else self.random.choice(found)
        text, value = self.constant(kind)
        return text, lambda env: value

    def expr(self, kind, scope, depth):
        if depth <= 0 or self.random.random() < 0.1:
            return self.leaf(kind, scope)
        form = self.random.choice([self.update] * 5 + [self.part, self.choice] * 2 + [self.call, self.loop, self.fold])
        return form(kind, scope, depth - 1)

    def update(self, kind, scope, depth):
        text, old = self.expr(kind, scope, depth)
        if kind == "int":
            other, more = self.expr(kind, scope, depth)
            return f"(({text} + 3 * {other} + 1) mod 101)", lambda env: (old(env) + 3 * more(env) + 1) % 101
        if kind in STRUCTS and self.random.random() < 0.2:
            parts = {name: self.expr(field, scope, depth - 1) for name, field in STRUCTS[kind].items()}
            return (f"{kind}({', '.join(part for part, _ in parts.values())})",
                    lambda env: {name: value(env) for name, (_, value) in parts.items()})
        if kind in STRUCTS:
            name, field = self.random.choice(list(STRUCTS[kind].items()))
            part, new = self.expr(field, scope, depth)
            return f"({text}){{{name} := {part}}}", lambda env: {**old(env), name: new(env)}
        size, element = ARRAYS.get(kind) or LISTS[kind]
        at, index = self.index(size, scope, depth)
        part, new = self.expr(element, scope, depth)
        if kind in ARRAYS and element == "Box" and self.random.random() < 0.5:
            return (f"({text})[{at} := ({text})[{at}]{{n := {at}}}]",
                    lambda env: replaced(old(env), index(env), {**old(env)[index(env)], "n": index(env)}))
        if kind in ARRAYS:
            return f"({text})[{at} := {part}]", lambda env: replaced(old(env), index(env), new(env))
        form = self.random.randrange(3)
        if form == 0:
            return (f"(if full({text}) then tail({text}) else append({text}, {part}))",
                    lambda env: old(env)[1:] if len(old(env)) == size else [*old(env), new(env)])
        changed = f"remove({text}, {at})" if form == 1 else f"({text})[{at} := {part}]"

        def value(env):
            items, place = old(env), index(env)
            return items if place >= len(items) else items[:place] + [new(env)] * (form - 1) + items[place + 1:]
        return f"(if {at} < len({text}) then {changed} else {text})", value

    def part(self, kind, scope, depth):
        wholes = [(whole, name) for whole, fields in STRUCTS.items() for name in fields if fields[name] == kind]
        wholes += [(whole, None) for whole, (_, element) in {**ARRAYS, **LISTS}.items() if element == kind]
        if not wholes:
            return self.update(kind, scope, depth)
        whole, name = self.random.choice(wholes)
        text, value = self.expr(whole, scope, depth)
        if name:
            return f"({text}).{name}", lambda env: value(env)[name]
        at, index = self.index((ARRAYS.get(whole) or LISTS[whole])[0], scope, depth)
        if whole in ARRAYS:
            return f"({text})[{at}]", lambda env: value(env)[index(env)]
        other, otherwise = self.leaf(kind, scope)
        return (f"(if {at} < len({text}) then ({text})[{at}] else {other})",
                lambda env: value(env)[index(env)] if index(env) < len(value(env)) else otherwise(env))

    def choice(self, kind, scope, depth):
        test, number = self.expr("int", scope, 1)
        (yes, first), (no, second) = self.expr(kind, scope, depth), self.expr(kind, scope, depth)
        return f"(if {test} mod 2 == 0 then {yes} else {no})", lambda env: (second if number(env) % 2 else first)(env)

    def signature(self, kind, scope, depth):
        parameters = {"p0": kind, "p1": self.random.choice([kind, "Wide", *TYPES]), "p2": "int"}
        arguments = [self.expr(each, scope, depth) for each in parameters.values()]
        return parameters, ", ".join(f"{name}: {each}" for name, each in parameters.items()), arguments

    def call(self, kind, scope, depth):
        parameters, declared, arguments = self.signature(kind, scope, depth)
        name = self.fresh("f")
        text, body = self.expr(kind, parameters, depth + 1)
        self.functions.append(f"func {name}({declared}): {kind} = {text};")
        return (f"{name}({', '.join(each for each, _ in arguments)})",
                lambda env: body({p: value(env) for p, (_, value) in zip(parameters, arguments)}))

    def loop(self, kind, scope, depth):
        """A function that calls itself last."""
        parameters, declared, arguments = self.signature(kind, scope, depth)
        name = self.fresh("r")
        rounds, count = self.index(5, scope, 0)
        passed = [self.expr(each, {p: each, **parameters}, depth) for p, each in parameters.items()]
        text, result = self.expr(kind, parameters, depth)
        again = f"{name}(left - 1, {', '.join(each for each, _ in passed)})"
        self.functions.append(f"func {name}(left: int, {declared}): {kind} = if left > 0 then {again} else {text};")

        def value(env):
            inner = {p: each(env) for p, (_, each) in zip(parameters, arguments)}
            for _ in range(count(env)):
                inner = {p: each(inner) for p, (_, each) in zip(parameters, passed)}
            return result(inner)
        return f"{name}({rounds}, {', '.join(each for each, _ in arguments)})", value

    def fold(self, kind, scope, depth):
        total, counter = self.fresh("acc"), self.fresh("j")
        first, initial = self.expr(kind, scope, depth)
        last, high = self.index(4, scope, 0)
        seen = scope if self.random.random() < 0.4 else {name: each for name, each in scope.items() if each == "int"}
        text, body = self.update(kind, {total: kind, counter: "int", **seen}, min(depth, self.random.randrange(3)))

        def value(env):
            result = initial(env)
            for number in range(1, high(env) + 1):
                result = body({**env, total: result, counter: number})
            return result
        return f"fold({total}: {kind} = {first}, {text} for {counter}: 1..(1 * {last}))", value


def main(seed, specification, trace):
    generator = Generator(int(seed))
    lines = [f"type {name} = struct {{ {', '.join(f'{n}: {t}' for n, t in fields.items())} }};"
             for name, fields in STRUCTS.items()]
    lines += [f"type {name} = array[{size}] of {element};" for name, (size, element) in ARRAYS.items()]
    lines += [f"type {name} = list[{size}] of {element};" for name, (size, element) in LISTS.items()]
    lines.append(f"act show({', '.join(STATE.values())});")
    declared = ", ".join(f"{name}: {kind}" for name, kind in STATE.items())
    steps = [{name: generator.expr(kind, {name: kind, **STATE}, generator.random.randrange(4))
              for name, kind in STATE.items()} for _ in range(STEPS)]
    for number, step in enumerate(steps):
        passed = ",\n  ".join(text for text, _ in step.values())
        lines.append(f"proc P{number}({declared}) = show({', '.join(STATE)}) . P{(number + 1) % STEPS}({passed});")
    start = {name: generator.constant(kind) for name, kind in STATE.items()}
    lines.append(f"init P0({', '.join(text for text, _ in start.values())});")
    with open(specification, "w") as file:
        print(*lines, *generator.functions, sep="\n", file=file)

    env = {name: value for name, (_, value) in start.items()}
    with open(trace, "w") as file:
        for step in steps * ROUNDS:
            print(f"0 show({','.join(map(spell, env.values()))})", file=file)
            env = {name: value(env) for name, (_, value) in step.items()}


if __name__ == "__main__":
    main(*sys.argv[1:])
