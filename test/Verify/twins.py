"""Random specifications in two spellings: with `let`, `each`, cases, sets, generic parts and so on, and written out.

The written-out twin uses structs for cases, arrays of flags for sets, arrays of counts for bags, and a channel with an
index for each private one. `respell` turns its labels into those of the short one.
"""

import itertools
import random
import re
from typing import NamedTuple

VALUES = range(3)
FORMS = (
    "let in data", "let in a term", "path", "wildcard", "each of constants", "each with a filter", "each in a set",
    "each in a bag", "long each", "choose for", "is", "field", "match in data", "match in a term", "case received",
    "set", "bag", "sum in", "generic func", "generic part", "import as", "private channel", "private link",
)


class Pair(NamedTuple):
    short: str
    long: str


def both(template, *parts, long=None):
    """Fills each $0, $1, ... of the template, or of `long` for the twin."""
    def fill(text, side):
        return re.sub(r"\$(\d)", lambda found: pair(parts[int(found[1])])[side], text)
    return Pair(fill(template, 0), fill(long or template, 1))


def pair(part):
    return part if isinstance(part, Pair) else Pair(str(part), str(part))


COMMON = """timing discrete relative;
type V = 0..2;
type Id = 0..1;
type Rec = struct { xs: array[V] of V, inner: struct { k: V } };
act out(int), message(Msg), members(S), copies(B), record(Rec);
chan c(Id, Msg);
property hit = eventually out(2) within 1;
"""
SHORT = """type Msg = {ask(from: V, term: V), tell(from: V), stop};
type S = set of V;
type B = bag[2] of V;
func pick[T](c: bool, x: T, y: T): T = if c then x else y;
proc Feed(to: chan(V), v: V) = to!(v) . to!(2 - v);
proc Carry[T](from: chan(T), to: chan(T)) = from?(x: T) . (Carry(from, to) ||| delay(1, to!(x)));
proc Cell(i: Id) = chan q(V), w(V) in (Feed(q, i) ||| Carry(q, w) ||| w?(x: V) . out(10 * i + x));
"""
LIBRARY = """act passed;
proc Relay[T, N: int](from: chan(T), to: chan(T), done: act(), lag: distribution) =
  from?(x: T) . draw t ~ lag . delay(t * N, to!(x)) . done . passed;
"""
LONG = """type Kind = {ask, tell, stop};
type Msg = struct { kind: Kind, from: V, term: V };
type S = array[V] of bool;
type B = array[V] of 0..2;
act passed;
chan p(Id, V), q(Id, V), w(Id, V);
func size(b: B): int = b[0] + b[1] + b[2];
func added(b: B, x: V): B = if size(b) == 2 then b else b[x := b[x] + 1];
func removed(b: B, x: V): B = b[x := max(b[x] - 1, 0)];
proc Carry(i: Id) = q?(i, x: V) . (Carry(i) ||| delay(1, w!(i, x)));
proc Cell(i: Id) = q!(i, i) . q!(i, 2 - i) ||| Carry(i) ||| w?(i, x: V) . out(10 * i + x);
"""


def respell(label):
    label = re.sub(r"\{kind:(\w+),from:(\d),term:(\d)}",
                   lambda m: {"ask": f"ask({m[2]},{m[3]})", "tell": f"tell({m[2]})", "stop": "stop"}[m[1]], label)
    if found := re.fullmatch(r"(members|copies)\(\[(.*)]\)", label):
        counts = [int(word.replace("true", "1").replace("false", "0")) for word in found[2].split(",")]
        return f"{found[1]}([{','.join(str(v) for v in VALUES for _ in range(counts[v]))}])"
    return re.sub(r"^([pqw])\(\d,", r"\1(", label).replace("passed", "lib::passed")


class Twins:
    """`names` holds the values of type V that are in scope. A twin has a `let`'s value in place of its name."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.forms = set()
        self.fresh = (f"v{i}" for i in itertools.count())
        start = "P(i, 2, i, $0, $1, $2, Rec([0, 1, 2], {k: 1}))"
        start = both(start, self.pick(Pair("ask(1, 2)", "Msg(ask, 1, 2)"), Pair("stop", "Msg(stop, 0, 0)")),
                     Pair("[2, 0]", "[true, false, true]"), Pair("[1]", "[0, 1, 0]"))
        system = both("par i: $0 . $1 as node[i]", self.pick("0..0", "Id"), start, long="par i: $0 . $1")
        system = self.pick(self.with_partner, self.with_partner, self.with_relay, self.with_cells)(system)
        self.text = both("""$0$1proc P(i: Id, fuel: 0..2, n: V, m: Msg, s: S, b: B, r: Rec) =
  if fuel == 0 then message(m) . members(s) . copies(b) . record(r) else $2;
init $3;
""", COMMON, Pair('import "library.aptc" as lib;\n' + SHORT, LONG), self.term([pair("n")], 3), system)

    def pick(self, *options):
        return self.random.choice(options)

    def use(self, *forms):
        self.forms.update(forms)

    def with_partner(self, system):
        return both("($0) ||| c!(0, $1) . c!(1, $2)", system, Pair("ask(2, 1)", "Msg(ask, 2, 1)"),
                    Pair("tell(1)", "Msg(tell, 1, 0)"))

    def with_relay(self, system):
        self.use("generic part", "import as")
        return both("($0) ||| c!(1, $1) ||| lib::Relay[_, 2](c(1), c(0), out(7), uniform_int(0, 1))", system,
                    Pair("ask(0, 1)", "Msg(ask, 0, 1)"),
                    long="($0) ||| c!(1, $1) ||| c?(1, x: Msg) . draw t ~ uniform_int(0, 1) . delay(t * 2, c!(0, x)) . "
                         "out(7) . passed")

    def with_cells(self, system):
        self.use("private link")
        return both("($0) ||| par j: Id . Cell(j)", Pair(*(text.replace("i: Id", "i: 0..0") for text in system)))

    def bind(self, names, value):
        name = next(self.fresh)
        return name, [*names, *[Pair(name, f"({value.long})")] * 2]

    def value(self, names, depth=1):
        if depth == 0:
            return self.pick(*names, *names, pair(self.pick(*VALUES)), both("r.inner.k"))
        x, y = self.value(names, depth - 1), self.value(names, depth - 1)
        kind = self.pick("plain", "plain", "sum", "let", "match", "field", "element", "set", "bag", "generic")
        if kind == "sum":
            return both("(($0 + $1) mod 3)", x, y)
        if kind == "let":
            self.use("let in data")
            name, inner = self.bind(names, both("($0 + 1) mod 3", x))
            return both("(let $0: V = ($1 + 1) mod 3 in $2)", name, x, self.value(inner, depth), long="$2")
        if kind == "match":
            self.use("match in data")
            return self.match(names, lambda inner: self.value(inner, depth - 1))
        if kind == "field":
            self.use("field")
            return both("(if m is stop then $0 else m.from)", x, long="(if m.kind == stop then $0 else m.from)")
        if kind == "element":
            return both("r.xs[$0]", x)
        if kind == "set":
            self.use("set")
            return both("(len(s) mod 3)", long="(count(s[k] for k: V) mod 3)")
        if kind == "bag":
            self.use("bag")
            return both("(sum(k for k in b) mod 3)", long="((b[1] + 2 * b[2]) mod 3)")
        if kind == "generic":
            self.use("generic func")
            return both("pick[V]($0, $1, $2)", self.test(names), x, y, long="(if $0 then $1 else $2)")
        return x

    def test(self, names):
        x, case = self.value(names, 0), self.pick("ask", "tell", "stop")
        forms, test = self.pick(
            ([], both("($0 != $1)", x, self.value(names, 0))),
            (["is"], both("(m is $0)", case, long="(m.kind == $0)")),
            (["set"], both("contains(s, $0)", x, long="s[$0]")),
            (["set"], both("(s == [2, $0])", x, long="(s == [k == 2 or k == $0 for k: V])")),
            (["bag"], both("contains(b, $0)", x, long="(b[$0] > 0)")),
            (["bag"], both("full(b)", long="(size(b) == 2)")))
        self.use(*forms)
        return test

    def match(self, names, body):
        j, inner = self.bind(names, pair("m.from"))
        return both("(match m { ask(_, $0): $1, ask($2, _) if $3: $4, tell($2): $5, _: $6 })", self.pick(*VALUES),
                    body(names), j, self.test(inner), body(inner), body(inner), body(names),
                    long="(if m.kind == ask and m.term == $0 then $1 else if m.kind == ask and $3 then $4 "
                         "else if m.kind == tell then $5 else $6)")

    def message(self, names):
        x, y = self.value(names), self.value(names, 0)
        return self.pick(pair("m"), both("ask($0, $1)", x, y, long="Msg(ask, $0, $1)"),
                         both("tell($0)", x, long="Msg(tell, $0, 0)"), Pair("stop", "Msg(stop, 0, 0)"))

    def call(self, names):
        x, y = self.value(names, 0), self.value(names, 0)
        members = self.pick(pair("s"), both("insert(s, $0)", x, long="s[$0 := true]"),
                            both("erase(s, $0)", x, long="s[$0 := false]"),
                            both("[k for k: V if k > $0]", x, long="[k > $0 for k: V]"))
        copies = self.pick(pair("b"), both("if full(b) then b else insert(b, $0)", y, long="added(b, $0)"),
                           both("erase(b, $0)", y, long="removed(b, $0)"))
        record = pair("r")
        if self.pick(True, False):
            self.use("path")
            record = both("r{xs[$0] := $1, inner.k := $0}", x, y,
                          long="r{xs := r.xs[$0 := $1], inner := r.inner{k := $0}}")
        return both("out($0) . P(i, max(fuel - 1, 0), $1, $2, $3, $4, $5)", self.value(names), self.value(names),
                    self.message(names), members, copies, record)

    def term(self, names, depth):
        if depth == 0:
            return self.call(names)
        make = self.pick(self.plain, self.let, self.each, self.each, self.choose, self.cases, self.receive,
                         self.element, self.private)
        return both("($0)", make(names, lambda inner: self.term(inner, self.random.randrange(depth))))

    def plain(self, names, rest):
        template = self.pick("$0 + $1", "delay(1, $0) + $1", "timeout(1, wait($0), $1)", "c!(1 - i, $2) . $0 + $1")
        return both(template, rest(names), rest(names), self.message(names))

    def let(self, names, rest):
        self.use("let in a term")
        first = self.value(names)
        x, inner = self.bind(names, first)
        second = self.value(inner)
        y, inner = self.bind(inner, second)
        return both("let $0 = $1, $2: V = $3 in $4", x, first, y, second, rest(inner), long="$4")

    def cases(self, names, rest):
        self.use("match in a term")
        return self.match(names, rest)

    def each(self, names, rest):
        j, x = next(self.fresh), self.value(names, 0)
        body = both(self.pick("out($0 + $1)", "delay(1, out($0))", "(out($0) + out($1) . out(5))"), j, x)
        form, header, rounds = self.pick(
            ("each of constants", f"{j}: V if {j} != 1", [(0, "true"), (2, "true")]),
            ("each of constants", f"{j}: V if {j} > 2", []),
            ("long each", f"{j}: 0..9", [(v, "true") for v in range(10)]),
            ("each with a filter", f"{j}: V if {j} != {x.short}", [(v, f"{v} != {x.long}") for v in VALUES]),
            ("each with a filter", f"{j}: V if r.xs[{j}] > n", [(v, f"r.xs[{v}] > n") for v in VALUES]),
            ("each in a set", f"{j} in s", [(v, f"s[{v}]") for v in VALUES]),
            ("each in a bag", f"{j} in b", [(v, f"b[{v}] > {k}") for v in VALUES for k in (0, 1)]))
        self.use(form)

        def written(rounds, taken):
            if not rounds:
                return "(" + (" . ".join(re.sub(rf"\b{j}\b", str(v), body.long) for v in taken) or "tau") + ")"
            (value, condition), *later = rounds
            yes = written(later, [*taken, value])
            return yes if condition == "true" else f"(if {condition} then {yes} else {written(later, taken)})"

        loop = Pair(f"each({body.short} for {header})", written(rounds, []))
        return both(self.pick("$0 . $1", "($0 + out(6)) . $1"), loop, rest(names))

    def choose(self, names, rest):
        self.use("choose for")
        k = next(self.fresh)
        inner = [*names, pair(k), pair(k)]
        test, branch = self.test(inner), rest(inner)
        written = ", ".join(re.sub(rf"\b{k}\b", str(v), f"if {test.long} then {k} + 1 else 0: {branch.long}")
                            for v in VALUES)
        return both("choose { $0, 2: $1 }", Pair(f"{k} + 1: {branch.short} for {k}: V if {test.short}", written),
                    rest(names))

    def receive(self, names, rest):
        j = next(self.fresh)
        form, short, long = self.pick(
            ("case received", "c?(i, ask($0: V, _))", "sum $0: V, t: V . c?(i, Msg(ask, $0, t))"),
            ("case received", "c?(_, tell($0: V))", "sum a: Id, $0: V . c?(a, Msg(tell, $0, 0))"),
            ("wildcard", "sum $0: V . c?(i, _)", "sum $0: V . c?(i, ignored: Msg)"))
        self.use(form)
        return both(f"({short} . $1) + delay(1, $2)", j, rest([*names, pair(j), pair(j)]), self.call(names),
                    long=f"({long} . $1) + delay(1, $2)")

    def element(self, names, rest):
        self.use("sum in")
        x = next(self.fresh)
        collection, holds = self.pick(("s", "s[$0]"), ("b", "b[$0] > 0"))
        return both(f"(sum $0 in {collection} . $1) + out(8)", x, rest([*names, pair(x), pair(x)]),
                    long=f"(sum $0: V . [{holds}] -> $1) + out(8)")

    def private(self, names, rest):
        self.use("private channel")
        return both("(chan p(V) in (p!($0) ||| p?(x: V) . out(x + i))) . $1", self.value(names), rest(names),
                    long="(p!(i, $0) ||| p?(i, x: V) . out(x + i)) . $1")
