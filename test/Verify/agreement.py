"""Zones and ticks must agree on seeded random networks: on each kind of finding, each property and each bound.

On a grid both are exact, so their answers are equal. In dense time the zones must find all that a fine grid finds, and
little more. A simulator must also replay the counterexamples, and see nothing that the zones rule out.
"""

import json
import sys
from random import Random

from comparing import (
    Disagreement, check_all, explore, findings, options_parser, ranges, replay, require_allowed, require_same, run,
    runs_of,
)

THEORIES = {
    "discrete": "timing discrete relative;",
    "absolute": "timing discrete absolute;",
    "declared": "timing continuous relative; resolution 1/2;",
    "dense": "timing continuous relative;",
    "dense absolute": "timing continuous absolute;",
}
DECLARATIONS = """type D = 0..1;
chan k(D);
lazy chan m(D), big(int);
broadcast chan n;
act a(D), b, ask(D), reply(D);
"""
FINE_GRID = 1 / 4
QUESTIONS = ["--bound", "response,gap", "--max-states", "20000"]


class Network:
    def __init__(self, seed):
        self.random = Random(seed)
        self.theory = list(THEORIES)[seed % len(THEORIES)]
        self.instants = "absolute" not in self.theory and self.random.random() < 0.6
        self.lapses = "absolute" not in self.theory and self.random.random() < 0.3  # Time alone guards a recursion.
        self.passive = self.random.random() < 0.25  # Nothing happens without a partner, so it may deadlock.
        self.careless = self.random.random() < 0.5  # It may block time, or end.
        self.names = []

    def pick(self, *forms):
        form = self.random.choice(forms)
        return form() if callable(form) else form

    def time(self):
        return self.pick("1", "1", "2", "3", "1 + x")

    def call(self, bound="x"):
        instant = ", " + self.pick("e", "e", "now", "now + 2", "max(e, now - 1) + 1 - 1") if self.instants else ""
        return f"{self.pick(*self.names)}({self.pick('0', '1', bound, '1 - x')}{instant})"

    def interval(self):
        low = self.random.randint(0, 2)
        high = self.pick(low + 1, low + 2, low + 2, "inf")
        opening, closing = self.pick("[]", "[]", "[)", "(]") if high != "inf" else self.pick("[)", "()")
        return f"{opening}{low}, {high}{closing}"

    def rest(self, bound="x"):
        def call():
            return self.call(bound)

        forms = [
            call,
            call,
            lambda: f"a({bound}) . {call()}",
            lambda: f"delay({self.time()}, b) . {call()}",
            lambda: f"delay({self.time()}, a(x) . {call()})",
            lambda: f"choose {{ 1: b . {call()}, 2: delay(1, tau) . {call()} }}",
            lambda: f"(integral v in [0, 2] . delay(v, a(x)) . delay(2 - v, b)) . {call()}",
            ]
        if "absolute" not in self.theory:
            forms.append(lambda: f"(integral v in [0, 2] . b . delay(v, a(1))) . {call()}")
        if self.instants:
            forms += [lambda: f"(if now - e > 1 then a(1) else b) . {call()}", lambda: f"stamp(e) . {call()}"]
        return self.pick(*forms, *["b", "delay(1, delta)", "(b ||| delay(1, a(0)))"] * self.careless)

    def offer(self):
        return self.pick(
            lambda: f"k!(x) . {self.rest()}",
            lambda: f"(k?(y: D) . {self.rest('y')})",
            lambda: f"m!({self.pick('0', 'x')}) . {self.rest()}",
            lambda: f"(m?(y: D) . {self.rest('y')})",
            lambda: f"big!(1000 + x) . {self.rest()}",
            lambda: f"(big?(y: int) . {self.rest('y mod 2')})",
            lambda: f"n? . {self.rest()}",
            *[lambda: f"n! . delay(1, tau) . {self.rest()}", lambda: f"wait(b) . {self.rest()}"] * (not self.passive),
            *[lambda: f"due!({self.pick('e', 'e + 1', 'now')}) . {self.rest()}"] * self.instants,
            *[lambda: f"(due?(t: instant) . delay(t + 1, a(1)) . {self.rest()})"] * self.instants,
        )

    def summand(self):
        offer = self.offer()
        forms = [
            offer,
            f"timeout({self.time()}, {offer})",
            f"within({self.time()}, {offer})",
            f"delay({self.time()}, {offer})",
            f"delay({self.time()}, within(1, {offer}))",
            f"[x == 0] -> {offer}",
            *[f"(integral v in {self.interval()} . delay(v, a(x))) . {self.rest()}"] * (not self.passive),
        ]
        if self.instants:
            forms += [f"delay(e + 1, {offer})", f"within(e + 3, {offer})"]
            forms += [f"wait([now - e >= 2] -> immediate({offer}))"]
        return self.pick(*forms)

    def equation(self, name):
        summands = [self.summand() for _ in range(self.random.randint(1, 3))]
        if self.lapses and self.random.random() < 0.6:
            body = f"timeout({self.time()}, {' + '.join(summands)}, {self.call()})"
            return f"proc {name}({self.parameters()}) = {body};\n"
        if self.passive:
            summands.append(self.offer())
        elif not self.careless or self.random.random() < 0.3:
            summands.append(f"delay({self.pick('3', '4')}, b . {self.call()})")
        body = " + ".join(summands)
        if "absolute" in self.theory:
            body = f"initial t . delay(t, {body})"
        return f"proc {name}({self.parameters()}) = {body};\n"

    def parameters(self):
        return "x: D" + ", e: instant" * self.instants

    def client(self):
        """Has one request open at most, so that its latency can be bounded."""
        middle = "k!(x)" if self.passive else self.pick(
            "k!(x)",
            "(m?(y: D) . tau)",
            "(integral v in (0, 2) . delay(v, tau))",
            "timeout(2, n?, tau)",
            lambda: f"(integral v in {self.interval()} . delay(v, tau))",
            "Retry",
        )
        wrap = "initial t . delay(t, {})" if "absolute" in self.theory else "{}"
        body = wrap.format(f"delay(1, ask(x) . {middle} . {wrap.format('reply(x)')})")
        retry = wrap.format("delay(1, choose { 1: tau, 1: a(0) . Retry })")
        return f"proc Client(x: D) = ({body}) . Client(1 - x);\nproc Retry = {retry};\n"

    def text(self):
        equations, parts = self.client(), ["Client(0)"]
        if self.random.random() < 0.5:
            serves = ["(k?(y: D) . Server)", "m!(1) . delay(1, tau) . Server", "(big?(y: int) . Server)"]
            if self.instants:
                serves += ["(due?(t: instant) . within(t + 2, wait(b)) . Server)", "due!(now + 1) . Server"]
            equations += f"proc Server = {' + '.join(serves)};\n"
            parts += ["Server"] * ("absolute" not in self.theory)
        for role in "PQ"[:self.random.randint(1, 2)]:
            self.names = [f"{role}{n}" for n in range(self.random.randint(1, 2))]
            equations += "".join(map(self.equation, self.names))
            parts.append(f"{role}0({self.random.randrange(2)}{', now' * self.instants})")
        priority = self.pick("", "", "priority k > default;\n", "priority b, n > default > m;\n", "urgent b;\n")
        return f"""{THEORIES[self.theory]}
{DECLARATIONS}{"chan due(instant); act stamp(instant);" * self.instants}
{priority}{equations}init {" ||| ".join(parts)};
property safe = never {self.pick("k(1)", "m(_)", "big(i) if i > 1000", "a(1)", "a(1)", "reply(1)")};
property starts = eventually {self.pick("reply(1)", "b", "a(_)")};
property soon = eventually {self.pick("reply(0)", "b")} within {self.random.randint(2, 6)};
property answered = ask(i) leads to reply(i);
property quick = {self.pick("ask(i) leads to reply(i)", "b leads to b", "a(_) leads to b")}
  within {self.random.randint(1, 5)};
measure response = latency(ask(i), reply(i)) by i;
measure gap = latency({self.pick("b, b", "a(i), a(i)")});
"""


def require(condition, what, zones, ticks):
    if not condition:
        raise Disagreement(f"{what}: zones say {zones}, and ticks {ticks}")


def compare_in_dense_time(zones, ticks, seen):
    # A grid can get stuck where dense time has another point to go on with, so only such ends may be missing.
    for name, answer in ticks["properties"].items():
        end = ticks["counterexamples"].get(name, {}).get("end")
        require(answer == "holds" or end == "timelock" or zones["properties"][name] == "fails", name, "holds", answer)
    dense = dict(ranges(zones))
    for name, (least, greatest) in ranges(ticks):
        low, high = dense.get(name, (float("inf"), 0))
        is_near = least - low < 1 and (high == greatest or high - greatest < 1)
        require(low <= least and greatest <= high and is_near, name, (low, high), (least, greatest))
    if zones["properties"] == ticks["properties"] and findings(zones) == findings(ticks):
        seen["dense cases with the grid's answers"] += 1
    seen["bounds that are not attained"] += any(b["max"] and not b["max_attained"] for b in zones["bounds"].values())


def simulate(simulator):
    flags = ["--runs", "100", "--until", "25", "--zeno", "100", "--schedule", "random", "--seed", "1", "--jobs", "1"]
    return json.loads(run(simulator, *flags, "--stats", "json").stdout)


def check(options, source, seed, seen):
    network = Network(seed)
    source.write_text(network.text())
    dense = network.theory.startswith("dense")
    fair = ["--fair"] * (seed % 2)
    zones = explore(options.aptc, source, *QUESTIONS, "--method", "zones", *fair)
    grid = ["--resolution", str(FINE_GRID)] * dense
    ticks = explore(options.aptc, source, *QUESTIONS, "--method", "ticks", *fair, *grid)
    excuse = zones.get("no_zones", {}).get("cause") or zones.get("reason") or ticks.get("reason")
    if excuse:
        seen[f"skipped: {excuse}"] += 1
        return
    if dense:
        compare_in_dense_time(zones, ticks, seen)
    else:
        require_same(zones, ticks, "by ticks")
    if options.thorough and not dense and not network.instants and not fair:
        tree = explore(options.aptc, source, *QUESTIONS, "--whole-states")
        require_same(zones, zones if "reason" in tree else tree, "on the tree engine")
    if options.thorough or seed % 3 == 0:
        simulator = source.with_suffix("")
        run(options.aptc, "build", "-w", "-O0", "--engine", "tree", source, "-o", simulator, codes=[0])
        replay(simulator, runs_of(zones) if options.thorough else runs_of(zones)[-2:])
        require_allowed(zones, simulate(simulator), seen)
    seen.update(["compared", "dense cases" if dense else "cases on a grid", *findings(zones)])
    seen.update(f"{name} {answer}" for name, answer in zones["properties"].items())
    seen.update(f"a property fails by {found['end']}" for found in zones["counterexamples"].values())
    for _, (_, high) in ranges(zones):
        seen["a latency without a bound" if high == float("inf") else "a bounded latency"] += 1


def shortfalls(seen, cases):
    wanted = ["deadlock", "timelock", "zeno"]
    wanted += ["a latency without a bound", "a bounded latency", "bounds that are not attained"]
    wanted += ["bounds held against a simulation"]
    properties = ("safe", "starts", "soon", "answered", "quick")
    wanted += [f"{name} {answer}" for name in properties for answer in ("holds", "fails")]
    wanted += [f"a property fails by {end}" for end in ("forbidden", "until", "steps", "timelock", "deadlock")]
    missing = [name for name in wanted if not seen[name]]
    if seen["compared"] < 0.7 * cases:
        missing.append("enough cases that both methods decide")
    if seen["dense cases with the grid's answers"] < 0.7 * seen["dense cases"]:
        missing.append("enough dense cases with the grid's answers")
    return missing


def main():
    parser = options_parser(__doc__)
    parser.add_argument("--thorough", action="store_true", help="replay every run, and ask the tree engine too")
    return check_all(parser.parse_args(), check, shortfalls)


if __name__ == "__main__":
    sys.exit(main())
