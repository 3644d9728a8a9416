import re
import unittest
from pathlib import Path

from client import ServerError
from harness import ServerTest, position_of


class References(ServerTest):
    def check(self, expected):
        """From each name in «», the references are exactly those names."""
        for mark in re.finditer("«", expected):
            self.open(re.sub("[«»]", "", expected[:mark.start()] + "‸" + expected[mark.start():]))
            found = self.ask("references", context={"includeDeclaration": True})
            self.assertEqual(self.marked(found or []), {"main.aptc": expected}, self.cursor)

    def test_one_spelling_in_each_namespace(self):
        text = "type {0} = 0..1; const {1}: {0} = 1; act {2}({0}); proc P({3}: {0}) = {2}({3}); init {2}({1}) . P({1});"
        for which in range(4):
            self.check(text.format(*("«x»" if i == which else "x" for i in range(4))))

    def test_scopes(self):
        self.check("act a(int); proc P(«n»: int) = sum n: 0..«n» . a(n) + a(«n»); init P(1);")
        self.check("act a(int); proc P(n: int) = sum «n»: 0..n . a(«n») + a(n); init P(1);")
        self.check("chan c(int); proc P(m: int) = c?(«m»: int) . c!(«m») + c!(m); init P(1);")
        self.check("func f(i: int): int = sum(«i» for «i»: 0..i if «i» > 1) + i;")
        self.check("func f: int = fold(«s»: int = 0, «s» + i for i: 0..3);")
        self.check("act a(int), b(int); measure m = latency(a(«i»), b(«i») if «i» > 0) by «i»;"
                   "property p = never a(i);")

    def test_fields_and_members(self):
        self.check("type M = struct { «k»: int }; type N = struct { k: bool };"
                   "func f(m: M, n: N, k: int): M = if n.k then m{«k» := m.«k»} else {«k»: k};")
        self.check("type A = {«x», y}; type B = {x, z}; const P: A = «x»; const Q: B = x;")
        self.check("act a({«x», y}), b({«x», y}); init a(«x») . b(«x»);")

    def test_shorthand(self):
        self.check("act a(int); proc P(n: int) = let «n» = n + 1 in a(«n») . a(«n») + a(n);")
        self.check("act a(int); init each(a(«j») for «j»: 0..3 if «j» != 1) . choose { j: a(j) for j: 1..2 };")
        self.check("type M = {«ask»(k: int), stop}; chan c(M);"
                   "proc P(m: M) = [m is «ask»] -> c?(«ask»(_)) . match m { «ask»(j): c!(«ask»(j)), _: tau };")
        self.check("type M = {ask(«k»: int), stop}; func f(m: M): int = match m { ask(k): k + m.«k», _: 0 };")
        self.check("type M = {ask(k: int), stop}; func f(m: M): int = match m { ask(«k»): «k» + m.k, _: 0 };")
        self.check("type S = struct { «k»: int }; act a(S); measure m = count(a({«k»: 1}));"
                   "func f(s: array[2] of S): S = s[0]{«k» := 1};")

    def test_generic_parts(self):
        uses = "chan c(int), d(bool); init P(c, 1) ||| P(d, true);"
        self.check("proc P[«T»](to: chan(«T»), x: «T») = to!(x); type T = bool;" + uses)
        self.check("proc P[T](«to»: chan(T), x: T) = «to»!(x) . P(«to», x); chan to;" + uses)
        self.check("proc Unused[T](«x»: T) = Unused(«x»);")
        self.check("chan c; init (chan «c» in («c»! ||| «c»?)) . c!;")

    def test_definition_in_the_library(self):
        self.open('import "std/net.aptc" as net; chan a(int); init net::Li‸nk(a, a, constant(1));')
        found = self.ask("definition")
        lines = Path(found["uri"].removeprefix("file://")).read_text().splitlines()
        self.assertTrue(lines[found["range"]["start"]["line"]].startswith("proc Link[T]("))

    def test_words_of_the_language_are_not_references(self):
        self.check("unit 1 s; act «s»; init «s» . missing;")
        self.check("act «timeout»; init timeout(1, «timeout»);")
        self.check("const «max»: int = 1; const N: int = max(«max», 2);")

    def test_every_place_that_names_an_action(self):
        self.check("act «a», b, c; comm «a» | b -> c; conflict «a» # b; order b <= «a»; urgent «a»; priority «a» > b;"
                   "init encap({«a»}, hide({«a»}, «a» ||| b)); property p = «a» leads to b; measure m = count(«a»);")
        self.check("act «a′», b; init rename({«a'» -> b}, «a’»);")

    def test_broken_text(self):
        self.check("act «a»(int);\nproc P(n: int) = «a»(n) . . «a»(n\ninit «a»(1) . P(1);")
        self.check("act a(int);\nproc «P»(n: int) = a(n) . (\ninit «P»(1);")
        self.check("act a(int);\nproc P(«n»: int) = a(«n») . . a(«n»);\nproc Q(n: int) = a(n);")
        self.check("type T = {«x», y;\nact a(T);\ninit a(«x»);")
        self.check("const «N»: int = 1; init unknown(«N») . sum i: 0..«N» . tau;")
        self.check('timing discrete;\nimport "missing.aptc";\nact «a»;\ninit «a»; /* never closed')
        self.check("act «a»;\n" + "init ;\n" * 60 + "init «a»;")

    def test_definition_across_an_import(self):
        self.save("lib/common.aptc", "// 𝒟\r\n/* 𝒟 */ act send;", "utf-16")
        self.open('import "lib/common.aptc"; init sen‸d;')
        self.assertEqual(self.marked([self.ask("definition")]), {"common.aptc": "// 𝒟\r\n/* 𝒟 */ act «send»;"})
        self.open('import "lib/co‸mmon.aptc"; init send;')
        self.assertEqual(self.ask("definition")["uri"], (self.root / "lib/common.aptc").as_uri())
        self.open("act a; init ‸tau;")
        self.assertIsNone(self.ask("definition"))

    def test_highlights_and_references_without_the_declaration(self):
        self.open("act a; init a‸ . a;")
        self.assertEqual([one["kind"] for one in self.ask("documentHighlight")], [3, 2, 2])
        found = self.ask("references", context={"includeDeclaration": False})
        self.assertEqual(self.marked(found), {"main.aptc": "act a; init «a» . «a»;"})


class Rename(ServerTest):
    def rename(self, name):
        return self.edited(self.ask("rename", newName=name))

    def test_it_reaches_importers_that_are_not_open(self):
        self.save("lib/common.aptc", "act send;\r\nproc P = send;\r\ninit send;")
        self.save("lib/middle.aptc", 'import "common.aptc";')
        self.save("other.aptc", 'import "lib/middle.aptc"; init τ · send; // send')
        self.save("unrelated.aptc", "act send; init send;")
        self.open('import "lib/common.aptc"; init ‸send;')
        self.assertEqual(self.rename("𝓈end'"), {
            "common.aptc": "act 𝓈end';\r\nproc P = 𝓈end';\r\ninit 𝓈end';",
            "other.aptc": 'import "lib/middle.aptc"; init τ · 𝓈end\'; // send',
            "main.aptc": 'import "lib/common.aptc"; init 𝓈end\';'})
        versions = [one["textDocument"]["version"] for one in self.ask("rename", newName="x")["documentChanges"]]
        self.assertEqual(versions, [None, 1, None])

    def test_a_name_that_each_importer_declares_changes_in_all(self):
        self.save("part.aptc", "act a; proc P = delay(Idle, a);")
        self.save("other.aptc", 'import "part.aptc"; const Idle: time = 2; init P;')
        self.open('import "part.aptc"; const ‸Idle: time = 1; init P;')
        self.assertEqual({name: text.count("Gap") for name, text in self.rename("Gap").items()},
                         {"main.aptc": 1, "other.aptc": 1, "part.aptc": 1})

    def test_a_file_behind_a_link_is_changed_once(self):
        self.save("common.aptc", "act send;")
        (self.root / "link.aptc").symlink_to("common.aptc")
        self.open('import "link.aptc"; import "common.aptc"; init ‸send;')
        self.assertEqual(sorted(self.rename("put")), ["common.aptc", "main.aptc"])

    def test_every_name_of_the_examples_can_be_renamed(self):
        """The server checks its own renames, so a use that its index lacks would have it refuse."""
        source = Path(__file__).parents[2]
        kinds = set()
        for path in [source / "test/Fuzz/Frontend/Inputs/every-construct.aptc", *source.glob("examples/*.aptc")]:
            self.open(re.sub("//.*", "", path.read_text()))
            if "import" in self.text:
                continue
            words = {word[0]: word.start() for word in re.finditer(r"(?<![\w'])[A-Za-z_][\w']*", self.text)}
            for symbol in self.ask("documentSymbol"):
                kinds.add(symbol["kind"])
                self.assertIsNotNone(self.ask("definition", position=symbol["selectionRange"]["start"]))
            for word, offset in words.items():
                self.cursor = position_of(self.text, offset)
                if self.ask("definition"):
                    self.assertIn("fresh", self.rename("fresh")["main.aptc"], word)
        self.assertGreaterEqual(len(kinds), 5)

    def test_it_works_in_broken_text(self):
        self.open("act ‸a, b;\nproc P = a . . a;\ninit a . P;")
        self.assertEqual(self.rename("c"), {"main.aptc": "act c, b;\nproc P = c . . c;\ninit c . P;"})

    def test_what_would_change_the_meaning_is_refused(self):
        self.save("user.aptc", 'import "main.aptc"; act taken; init taken;')
        for text, name, reason in [
            ("act ‸a, b; proc P = a . b;", "b", "'b' is already declared"),
            ("act ‸a; proc P = a;", "taken", "user.aptc:1:25: 'taken' is already declared"),
            ("act a(int); proc P(‸n: int) = sum i: 0..1 . a(n + i);", "i", "would mean something else"),
            ("const N: int = 1; func f(‸n: int): int = n + N;", "N", "would mean something else"),
            ("func ‸f(n: int): int = n; const N: int = abs(f(1));", "abs", "would mean something else"),
            ("act ‸a; proc P = a;", "tau", "cannot rename to 'tau'"),
            ("act ‸a; proc P = τ . a;", "τ", "would mean something else"),
            ("act ‸a; proc P = a;", "a, b", "is not a name"),
            ("act ‸a; proc P = a;", "", "is not a name"),
            ("act ‸a; proc P = a;", "1", "is not a name"),
            ("act a; proc P = ‸delay(1, a);", "b", "only a name that the specification declares"),
            ("act ‸a; const a: int = 1;\nproc P = . a;", "b", "an error hides what 'a' means at .*main.aptc:2:12"),
        ]:
            self.open(text)
            with self.assertRaisesRegex(ServerError, reason, msg=text):
                self.rename(name)


class Hover(ServerTest):
    def hover(self, text):
        self.open(text)
        return self.ask("hover")["contents"]["value"].replace("```aptc\n", "").replace("\n```", "").split("\n\n")

    def test_types_and_values(self):
        for text, expected in [
            ("const N: int = 3; const ‸M: int = N * N + 1;", ["const M: int = 10"]),
            ("timing continuous relative; param ‸T: time = 1/4 + 0.5;", ["param T: time = 0.75"]),
            ("const N: int = 3; type ‸Id = 0..N - 1;", ["type Id = 0..2"]),
            ("type Id = 0..2; func f(i: Id): int = ‸i;", ["i: Id", "- `Id` is `0..2`."]),
            ("func ‸f(i: int,\n  j: 0..3 /* small */): bool = i < j;", ["func f(i: int, j: 0..3): bool"]),
            ("act a(real); init draw x ~ normal(0, 1) . a(‸x);", ["x: real"]),
            ("type M = struct { k: bool }; func f(m: M): bool = m.‸k;", ["k: bool"]),
            ("proc P(n: int, b: bool) = . ;\ninit ‸P(1, true);", ["proc P(n: int, b: bool)"]),
            ("act a; property ‸p = never a;", ["property p = never a"]),
            ("func f(s: set of bool): int = let t = insert(s, true) in len(‸t);", ["t: set of bool"]),
            ("type M = {ask(k: 0..3), stop}; func f(m: M): int = match m { ask(j): ‸j, _: 0 };", ["j: 0..3"]),
            ("proc P[T](to: chan(T), x: T) = ‸to!(x);", ["to: chan(T)", "- Sent by `P`."]),
            ("proc P[T, N: int](to: chan(T)) = to?(_); chan c(int); init ‸P[int, 1](c);",
             ["proc P[T, N: int](to: chan(T))"]),
        ]:
            self.assertEqual(self.hover(text), expected)

    def test_whom_an_action_meets(self):
        text = ("act s(bool), r(bool), c(bool), old(bool), alone; comm s | r -> c; urgent c; priority c > default;"
                "proc A = s(true) . s(false); proc B = r(true); proc C = r(false) . alone;"
                "init encap({s, r}, A ||| B ||| C ||| rename({old -> s}, old(true)));")
        self.assertEqual(self.hover(text.replace("act s", "act ‸s")), [
            "act s(bool)",
            "- Performed by `A`.\n- Meets `r` (in `B` and `C`), giving `c`.\n- Is the new name of `old` (in `init`)."])
        self.assertEqual(self.hover(text.replace("-> c", "-> ‸c"))[1].split("\n"), [
            "- Happens when `s` (in `A`) meets `r` (in `B` and `C`).",
            "- Urgent: time cannot pass while it is possible.", "- Its priority is 1 level above the default."])
        self.assertIn("Renamed to `s`, it meets `r` (in `B` and `C`)", self.hover(text.replace("{old", "{‸old"))[1])
        self.assertIn("Meets no other action.", self.hover(text.replace(". alone", ". ‸alone"))[1])
        self.assertEqual(self.hover("lazy chan d, c(int); proc S = ‸c!(1); proc R = c?(n: int) . . R;"),
                         ["lazy chan c(int)", "- Sent by `S`.\n- Received by `R`."])

    def test_comments_stay_text(self):
        text = "// Far.\n\nact a; // Other.\n// The *gap* [x](y)\n// <b>\nconst ‸N: int = 1; // in ms\n// Next.\n"
        self.assertEqual(self.hover(text)[1], "The \\*gap\\* \\[x\\](y)\n\\<b\\>\nin ms")


class Completion(ServerTest):
    HEAD = ("type Kind = {red, green}; type Msg = struct { seq: int, kind: Kind }; type Box = struct { msg: Msg };\n"
            "const N: int = 2; param Gap: time = 1; func next(i: int): int = i + 1;\n"
            "act put(Msg, int); chan link(Msg);\n"
            "proc Idle(other: int) = put(Msg(other, red), 1);\n")
    DATA = {"N", "Gap", "next", "red", "green", "Msg", "Box"}

    def offered(self, text, **more):
        """What the user declared, and the language's own words."""
        self.open(self.HEAD + text)
        items = self.ask("completion", **more)["items"]
        return ({item["label"] for item in items if item["kind"] != 14},
                {item["label"] for item in items if item["kind"] == 14})

    def test_only_what_fits_is_offered(self):
        for text, names, word in [
            ("‸", set(), "proc"),
            ("pr‸", set(), "property"),
            ("proc P(n: int) = link!(Msg(n, red)) . ‸\ninit P(1);", {"put", "link", "Idle", "P"}, "timeout"),
            ("proc P(n: int) = sum m: Msg . put(m, ‸", self.DATA | {"n", "m"}, "min"),
            ("proc P(n: int) = sum m: Msg . put(m, 1) + delay(‸1, tau);", self.DATA | {"n"}, "now"),
            ("proc P = link?(m: Msg) . [‸", self.DATA | {"m"}, "not"),
            ("proc P(n: ‸", {"Kind", "Msg", "Box", "N", "n"}, "instant"),
            ("init encap({‸", {"put", "link"}, None),
            ("comm put | p‸", {"put", "link"}, None),
            ("proc P(m: Msg) = put(m, m.‸", {"seq", "kind"}, None),
            ("proc P(b: Box) = put(b.msg, b.msg.s‸);", {"seq", "kind"}, None),
            ("func f(all: list[2] of Box): int = all[0].‸msg.seq;", {"msg"}, None),
            ("init draw x ~ ‸", set(), "exponential"),
            ("init draw x ~ ‸", set(), "pareto"),
            ("proc P(to: chan(int)) = let k = 1 in ‸", {"put", "link", "Idle", "P", "to"}, "each"),
            ("proc P(to: chan(int)) = let k = 1 in to!(‸", self.DATA | {"k"}, "insert"),
            ("type M = {ask(from: int), tell(ok: bool)}; func f(m: M): int = m.‸", {"from", "ok"}, None),
            ("timing ‸", set(), "continuous"),
            ("measure m = ‸", set(), "latency"),
            ("property p = ‸", {"put", "link"}, "eventually"),
            ("property p = put leads to ‸", {"put", "link"}, None),
            ("init if N > 1 ‸", set(), "then"),
            ("proc ‸", set(), None),
            ("init put . // ‸", set(), None),
            ("init /* ‸", set(), None),
            ('import "a‸";', set(), None),
            ("const X: int = 1‸", set(), None),
        ]:
            found, words = self.offered(text)
            self.assertEqual(found, names, text)
            self.assertTrue(word in words if word else not words, (text, words))

    def test_a_dot_between_terms_opens_no_list(self):
        context = {"triggerKind": 2, "triggerCharacter": "."}
        self.assertEqual(self.offered("init Idle(1) .‸", context=context), (set(), set()))
        self.assertEqual(self.offered("proc P(b: Box) = put(b.‸", context=context)[0], {"msg"})

    def test_an_item_replaces_what_is_typed(self):
        self.open("act send'(int); init τ · send'‸")
        [item] = [item for item in self.ask("completion")["items"] if item["label"] == "send'"]
        self.assertEqual((self.covered(item["textEdit"]["range"]), item["detail"]), ("send'", "act send'(int)"))

    def test_a_long_list_is_cut_to_what_is_typed(self):
        actions = f"act {', '.join(f'a{i}' for i in range(1000))};"
        self.open(actions + "init ‸")
        found = self.ask("completion")
        self.assertEqual((found["isIncomplete"], len(found["items"])), (True, 300))
        self.open(actions + "init a99‸")
        self.assertEqual([item["label"] for item in self.ask("completion")["items"]],
                         ["a99", *(f"a99{i}" for i in reversed(range(10)))])

    def test_signature_help(self):
        for text, label, active in [("init put(Msg(1, red), ‸", "act put(Msg, int)", "int"),
                                    ("init put(Msg(1, ‸", "type Msg = struct { seq: int, kind: Kind }", "kind: Kind"),
                                    ("type M = {ask(i: int, b: bool)}; const X: M = ask(1, ‸",
                                     "ask(i: int, b: bool): M", "b: bool"),
                                    ("init link!((‸", "chan link(Msg)", "Msg"),
                                    ("proc P(a: int, b: bool) = P(1, ‸", "proc P(a: int, b: bool)", "b: bool")]:
            self.open(self.HEAD + text)
            found = self.ask("signatureHelp")
            [signature] = found["signatures"]
            self.assertEqual(signature["label"], label)
            self.assertEqual(label[slice(*signature["parameters"][found["activeParameter"]]["label"])], active)


class Symbols(ServerTest):
    def test_outline(self):
        self.save("common.aptc", "act imported;")
        self.open('import "common.aptc"; type K = {x, y};\nact a(K), b;\nproc P(n: int) = a(x) . (\nproc Q = b;')
        self.assertEqual(
            [(one["name"], self.covered(one["range"]), [child["name"] for child in one.get("children", [])])
             for one in self.ask("documentSymbol")],
            [("K", "type K = {x, y};", ["x", "y"]), ("a", "a(K)", []), ("b", "b", []),
             ("P", "proc P(n: int) = a(x) . (", []), ("Q", "proc Q = b;", [])])

    def test_workspace(self):
        self.save("deep/er/one.aptc", "act a; proc Sender = a;")
        self.save(".hidden/two.aptc", "act sender;")
        found = self.client.request("workspace/symbol", {"query": "snd"})
        self.assertEqual(self.marked(one["location"] for one in found), {"one.aptc": "act a; proc «Sender» = a;"})


class PlainClient(ServerTest):
    capabilities = {}

    def test_it_gets_only_the_basic_forms(self):
        self.open("type K = {x};\nact ‸a;\nact a;")
        self.assertEqual(self.ask("hover")["contents"],
                         {"kind": "plaintext", "value": "act a\n\nMeets no other action."})
        self.assertEqual([self.covered(one["location"]["range"]) for one in self.ask("documentSymbol")], list("Kxaa"))
        self.assertIn("main.aptc:2:5: the earlier one is here", self.client.diagnostics(self.uri)[0]["message"])
        self.assertEqual(list(self.ask("rename", newName="b")), ["changes"])


unittest.main()
