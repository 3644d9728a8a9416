"""Generates small specifications with the things that a search is most likely to get wrong.

A *machine* is a process that asks, waits in one of many ways, replies, and starts again with other data. One or two of
them run beside some *gadgets*, which are fixed processes with one awkward trait each.
"""

from random import Random

THEORIES = {
    "discrete": "timing discrete relative;",
    "declared": "timing continuous relative; resolution 1/8;",
    "dense": "timing continuous relative;",
}
# For each kind of data: its type, its first value, the ways to change s, and how {} is read as a bit.
DATA = {
    "numbers": ("0..2", "0", ["(s + 1) mod 3", "2 - s"], "{} mod 2"),
    "structs": ("struct { bit: D, on: bool }", "Data(0, true)", ["s{bit := 1 - s.bit}", "Data(x, not s.on)"], "{}.bit"),
    "lists": ("list[2] of D", "[]", ["(if len(s) < 2 then append(s, x) else tail(s))", "[x]"], "len({}) mod 2"),
    "reals": ("real", "0.5", ["(if s < 0.2 then 1.0 else s / 2)", "1.125 - s"], "(if {} < 0.4 then 1 else 0)"),
}
GADGETS = {
    "converging": ("Poll(now + 5)", "proc Poll(due: instant) = timeout(due, wait(poll)) . Poll(due);"),
    "barred": ("(tau + tau . choose { 1: bad, 1: Spin })", "proc Spin = poll . Spin;"),
    "rare": (
        "(choose { 1e-200: left, 1: tau } <> choose { 1e-200: right, 1e200: tau })",
        "act left, right; comm left | right -> bad;",
    ),
    "watch": (
        "Watch(now, now)",
        "proc Watch(s: instant, t: instant) = timeout(2, c?(y: int) . (if s < t then bad else tau), Watch(s, now));",
    ),
}


class Machines:
    def __init__(self, seed):
        self.random = Random(seed)
        self.theory = self.pick("discrete", "discrete", "declared", "dense", "dense")
        self.data = self.pick(*DATA)
        odds = {"inputs": 0.3, "instants": 0.3, "division": 0.5, "failing data": 0.25, "windows": 0.6, "sequence": 0.2}
        self.traits = {trait for trait, chance in odds.items() if self.random.random() < chance}
        if self.theory == "dense" and self.random.random() < 0.2:
            self.traits.add("odd times")
        self.gadgets = [name for name in GADGETS if self.random.random() < 0.06]
        if self.theory == "dense" and self.random.random() < 0.1:
            self.gadgets = ["converging"]
        self.count = 2 if self.has("sequence") else self.pick(1, 1, 2)
        if self.count == 2:  # This keeps the product small.
            self.traits -= self.pick({"division"}, {"division"}, {"instants", "windows"})
        self.shares_code = self.random.random() < 0.6
        self.equations = [self.machine(name) for name in "PQ"[: 1 if self.shares_code else self.count]]
        self.rules = self.pick("", "priority b > default;", "priority k > default > b;")
        if self.has("inputs"):
            self.rules = self.pick(self.rules, "priority i, j > default;", "priority i > b;", "urgent i, j;")
        if "converging" in self.gadgets:  # Otherwise it could spin while a machine holds time still.
            self.rules = "priority default > poll;"
        self.questions = self.ask()

    def has(self, trait):
        return trait in self.traits

    def pick(self, *forms):
        form = self.random.choice(forms)
        return form() if callable(form) else form

    def bit(self, value="s"):
        return DATA[self.data][3].format(value)

    def time(self):
        odd = ["sqrt(2)", "sqrt(2)", "1/3", "1/3", "0.000025"] * self.has("odd times")
        return self.pick("1", "1", "2", "3", "1 + x", *odd, *["t"] * 5 * self.has("division"))

    def weight(self):
        forms = ["1", "1", "1", "3", "3", "x", self.bit(), "1e-6"]
        if self.has("instants"):
            forms += [f"(if now - e > {self.random.randint(0, 7)} then 1 else 0)"] * 12
        if self.data == "reals":
            forms += ["s", "s"]
        return self.pick(*forms)

    def coin(self, first, second):
        weights = self.pick(*[(self.weight(), self.pick("1", "2"))] * 7, ("1.5e308", "1e308"), ("3e-320", "1e-320"))
        return f"choose {{ {weights[0]}: {first}, {weights[1]}: {second} }}"

    def offer(self):
        forms = ["k!(s)", f"(k?(y: Data) . a({self.bit('y')}))"] * (self.count > 1 and self.data != "reals")
        forms += ["wait(b)", "wait(a(x))", "m!(x)", "(m?(y: D) . a(y))"] * self.has("windows")
        forms += ["wait(i)", "wait(i) . b", "(sum y: D . wait(j(y)) . a(y))"] * 3 * self.has("inputs")
        forms += ["c!(2 div x)", "(c?(y: int) . b)", f"out(2 div ({self.bit()}))"] * self.has("failing data")
        return self.pick(*forms, "b", f"a({self.bit()})", "u")

    def summand(self):
        offer, time = self.offer(), self.time()
        forms = [offer, f"delay({time}, {offer})", f"delay({time}, {offer})", f"within({time}, {offer})"]
        forms += [f"timeout({time}, {offer})", f"[{self.bit()} == x] -> {offer}"]
        forms += [f"delay({time}, {self.coin('b', 'a(1)')})", f"delay({time}, dead)"]
        forms += [f"delay(e + 2, {offer})"] * self.has("instants")
        forms += [f"(integral v in {self.pick('[0, 2]', '(0, 1]', '[1, 2)')} . delay(v, b))"] * self.has("windows")
        return self.pick(*forms)

    def call(self, name):
        data = [self.pick("x", "x", "1 - x"), self.pick(*["s"] * self.count, *DATA[self.data][2])]
        instant = [self.pick("now", "now", "e")] * self.has("instants")

        def using(*times):
            return f"{name}({', '.join(['me', *data, *instant, *times])})"

        if not self.has("division"):
            return using()
        if self.theory == "discrete":
            return f"(if n < 2 then {using('t / 2', 'n + 1')} else {using('4', '0')})"
        scaled = self.pick("t / 2", "t / 2", "t * 1.5", "t * 0.5", "t * 3 / 2")
        return f"(if n < 3 then {using(scaled, 'n + 1')} else {self.pick(using('1', '0'), 'tau')})"

    def machine(self, name):
        summands = [self.summand() for _ in range(self.random.randint(1, 3))]
        if self.random.random() < (0.5 if self.has("inputs") else 0.7):
            summands.append(f"delay({self.pick('2', '3', '4')}, {self.pick('b', 'u', 'tau')})")
        again = self.pick(
            lambda: self.call(name),
            lambda: self.coin(f"ok(me) . {self.call(name)}", f"tau . {self.call(name)}"),
            lambda: self.coin(f"ok(me) . {self.call(name)}", f"tau . {self.call(name)}"),
            lambda: self.coin(self.pick("bad", "ok(me)"), f"tau . {self.call(name)}"),
        )
        parameters = "me: D, x: D, s: Data" + ", e: instant" * self.has("instants")
        parameters += ", t: time, n: 0..3" * self.has("division")
        return f"proc {name}({parameters}) = ask(me) . ({' + '.join(summands)}) . reply(me) . delay(1, tau . {again});"

    def ask(self):
        feared = "bad" if {"rare", "barred"} & set(self.gadgets) else self.pick("bad", "a(1)", "b", "b", "ok(1)")
        return f"""property safe = never {feared};
property starts = eventually {self.pick("ok(0)", "ok(0)", "ok(_)", "reply(0)", "b")};
property soon = eventually {self.pick("ok(0)", "ok(0)", "ok(_)", "reply(0)", "b")} within {self.random.randint(3, 9)};
property answered = ask(who) leads to reply(who);
property quick = ask(who) leads to reply(who) within {self.random.randint(0, 4)};
measure response = latency(ask(who), reply(who)) by who;
"""

    def text(self, flat=False):
        """With `flat`, the parallel term is followed by nothing, which changes no answer."""
        rest = ", now" * self.has("instants") + f", {4 if self.theory == 'discrete' else 1}, 0" * self.has("division")
        names = "PP" if self.shares_code else "PQ"
        parts = [f"{names[me]}({me}, {me}, {DATA[self.data][1]}{rest})" for me in range(self.count)]
        start = " ||| ".join(parts)
        if self.has("sequence") and not flat:
            start = f"({start}) . done"
        lines = [
            THEORIES[self.theory],
            f"type D = 0..1;\ntype Data = {DATA[self.data][0]};",
            "chan k(Data), c(int);\nlazy chan m(D);",
            "act a(D), b, u, ask(D), reply(D), ok(D), out(int), bad, poll, done;\nurgent u;",
            *["input act i, j(D);"] * self.has("inputs"),
            self.rules,
            *self.equations,
            *(GADGETS[name][1] for name in self.gadgets),
            f"init {' ||| '.join([start, *(GADGETS[name][0] for name in self.gadgets)])};",
            self.questions,
        ]
        return "\n".join(lines)

    def inputs(self):
        """What an environment might offer: nothing at all in one run of three."""
        grain = 1 if self.theory == "discrete" else 8
        times = sorted(self.random.randrange(12 * grain) / grain for _ in range(self.pick(0, 2, 8)))
        return "".join(f"{time:g} {self.pick('i', 'i', 'j(0)', 'j(1)')}\n" for time in times)
