import unittest

from client import ServerError
from harness import ServerTest, apply_edits


class Diagnostics(ServerTest):
    def test_each_stage_reports(self):
        for text, expected in [
            ("act send; init sned;", [("misspelt-name", "sned")]),
            ("act a; init a . . a;", [("expected-syntax", ".")]),
            ("act a(bool); init a(1 + 2);", [("type-mismatch", "1 + 2")]),
            ("act a; proc P = P + a; init P;", [("unguarded-recursion", "P")]),
            ("act a; proc Spare = a; init a;", [("unused-declaration", "Spare")]),
            ("chan c; init c!;", [("no-receiver", "c")]),
            ("act a; proc Library = a;", []),
            ("", []),
            ("init \0;", [("binary-file", "")]),
        ]:
            self.open(text)
            self.assertEqual(self.problems(), expected, text)

    def test_a_syntax_error_hides_no_other_error_and_causes_none(self):
        self.open("act a(int), b;\nproc P(n: int) = a(n) . (\nproc Q = P(1) . bb . a(true);\ninit Q;")
        self.assertEqual(self.problems(), [("incomplete-declaration", ""), ("misspelt-name", "bb"),
                                           ("type-mismatch", "true")])

    def test_notes_and_severity(self):
        self.open("act a;\nact a;\ninit a;")
        [one] = self.client.diagnostics(self.uri)
        self.assertEqual((one["severity"], one["range"]["start"]["line"]), (1, 1))
        self.assertEqual(one["relatedInformation"][0]["location"]["range"]["start"], {"line": 0, "character": 4})
        self.open("act a, b; init a;")
        [one] = self.client.diagnostics(self.uri)
        self.assertEqual((one["severity"], one["tags"]), (2, [1]))

    def test_an_import_is_read_from_its_buffer_and_then_from_the_disk(self):
        self.save("lib/common.aptc", "act a;")
        self.open('import "lib/../lib/common.aptc"; init a;')
        main = self.uri
        self.assertEqual(self.problems(), [])
        self.open("act b;", "lib/common.aptc")
        self.assertEqual([one["code"] for one in self.client.diagnostics(main)], ["unknown-name"])
        self.client.notify("textDocument/didClose", {"textDocument": {"uri": self.uri}})
        self.assertEqual(self.client.diagnostics(main), [])

    def test_a_change_on_the_disk_is_noticed(self):
        self.open('import "late.aptc"; init a;')
        self.assertEqual(self.problems(), [("cannot-import", '"late.aptc"')])
        self.save("late.aptc", 'import "deep.aptc";')
        self.save("deep.aptc", "act a;\nproc P = b;")
        self.client.notify("workspace/didChangeWatchedFiles", {"changes": []})
        [one] = self.client.diagnostics(self.uri)
        self.assertEqual(self.covered(one["range"]), '"late.aptc"')
        self.assertIn("deep.aptc:2:10: unknown action or process 'b'", one["message"])

    def test_a_file_without_init_is_read_as_part_of_its_importer(self):
        self.save("top.aptc", 'import "parts/part.aptc"; const Idle: time = 1; init P . nothing;')
        self.open("act a; proc P = delay(Idle, a) . missing;", "parts/part.aptc")
        self.assertEqual(self.problems(), [("unknown-name", "missing")])


class QuickFixes(ServerTest):
    def fixes(self, text):
        self.open(text)
        actions = self.ask("codeAction", range={"start": self.cursor, "end": self.cursor}, context={"diagnostics": []})
        return {action["title"]: self.edited(action["edit"])["main.aptc"] for action in actions}

    def check(self, text, title, expected):
        """The fix gives the expected text, which then has no diagnostic."""
        self.assertEqual(self.fixes(text).get(title), expected, self.fixes(text))
        self.open(expected)
        self.assertEqual(self.problems(), [])

    def test_names(self):
        self.check("act send; init τ · sned;", "Change to 'send'", "act send; init τ · send;")
        self.check("act a;\ninit a . ‸stop;", "Declare the action 'stop'", "act a, stop;\ninit a . stop;")
        self.check("init go;", "Declare the action 'go'", "act go;\ninit go;")
        self.check("init go! ||| go?;", "Declare the channel 'go'", "chan go;\ninit go! ||| go?;")
        self.assertEqual(self.fixes("init something(1);"), {})
        self.assertEqual(self.fixes("‸act send;\ninit sned;"), {})

    def test_syntax(self):
        self.check("act a‸\ninit a;", "Insert ';'", "act a;\ninit a;")
        self.check("act a; init wait(a;", "Change to ');'", "act a; init wait(a);")
        self.check("act a; process P = a; init P;", "Change to 'proc'", "act a; proc P = a; init P;")
        self.check("act a; init [1 = 1] -> a;", "Change to '=='", "act a; init [1 == 1] -> a;")
        self.check("act a; init [true&&true] -> a;", "Change to ' and '", "act a; init [true and true] -> a;")
        self.check("act a; init [true || true] -> a;", "Change to 'or'", "act a; init [true or true] -> a;")

    def test_unused_declarations(self):
        self.check("act b(int), a; init a;", "Remove 'b'", "act a; init a;")
        self.check("act a, b(0..1); init a;", "Remove 'b'", "act a; init a;")
        self.check("act a;\r\n‸const N: int = 1;\r\ninit a;", "Remove 'N'", "act a;\r\ninit a;")
        self.check("init tau;\n‸act a;", "Remove 'a'", "init tau;\n")

    def test_rounded_draw(self):
        rest = "act a; init draw x ~ exponential(0.3) . delay(x, a);"
        self.check("// A source.\n‸" + rest, "Use continuous time",
                   "// A source.\ntiming continuous relative;\n" + rest)
        self.check("timing discrete absolute; " + rest, "Use continuous time", "timing continuous absolute; " + rest)

    def test_open_wait(self):
        def counter(body):
            return f"act s(int), z; proc C(n: int) = {body}; init z . C(0);"

        title = "End the wait with a time-out"
        self.check(counter("wait(s(n)) . C(n) + delay(1, C(n + 1))"), title,
                   counter("timeout(1, wait(s(n)) . C(n), C(n + 1))"))
        self.check(counter("delay(2, C(n + 1)) + z + wait(s(n)) . C(n)"), title,
                   counter("delay(2, C(n + 1)) + z + timeout(2, wait(s(n)) . C(n))"))


class Formatting(ServerTest):
    def test_only_the_lines_that_differ_are_replaced(self):
        self.open("act 𝒶;\r\ninit   𝒶.𝒶;\r\n// end\r\n")
        edits = self.ask("formatting")
        self.assertEqual([self.covered(edit["range"]) for edit in edits], ["init   𝒶.𝒶;\r\n"])
        self.assertEqual(apply_edits(self.text, edits), "act 𝒶;\r\ninit 𝒶 . 𝒶;\r\n// end\r\n")
        self.open("act a;init a/*𝒶*/;")
        self.assertEqual(apply_edits(self.text, self.ask("formatting")), "act a;\ninit a /*𝒶*/;\n")
        self.open("act a;\n")
        self.assertEqual(self.ask("formatting"), [])

    def test_broken_text_is_refused(self):
        self.open("act a;\ninit a . ;")
        with self.assertRaisesRegex(ServerError, "main.aptc:2:10: expected a process term"):
            self.ask("formatting")


unittest.main()
