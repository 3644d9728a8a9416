import json
import random
import re
import subprocess
import unittest
from pathlib import Path

from client import Client, ServerError
from harness import ServerTest, position_of, span_of

EVERY_CONSTRUCT = Path(__file__).parent.parent / "Fuzz/Frontend/Inputs/every-construct.aptc"


def framed(*messages):
    bodies = [json.dumps(message).encode() for message in messages]
    return b"".join(b"Content-Length: %d\r\n\r\n%s" % (len(body), body) for body in bodies)


class Lifecycle(unittest.TestCase):
    START = {"id": 1, "method": "initialize", "params": {}}

    def serve(self, stream):
        return subprocess.run(["aptc", "lsp", "--stdio"], input=stream, capture_output=True)

    def test_exit_codes(self):
        stop, leave = {"id": 2, "method": "shutdown"}, {"method": "exit"}
        self.assertEqual(self.serve(framed(self.START, stop, leave)).returncode, 0)
        self.assertEqual(self.serve(framed(self.START, leave)).returncode, 1)
        self.assertEqual(self.serve(framed(self.START)[:-3]).returncode, 1)

    def test_requests_out_of_turn(self):
        client = Client(["aptc", "lsp"])
        for method, code in [("shutdown", -32002), ("initialize", None), ("initialize", -32600), ("shutdown", None),
                             ("workspace/symbol", -32600)]:
            try:
                client.request(method, {})
                self.assertIsNone(code)
            except ServerError as error:
                self.assertEqual(error.code, code)
        client.notify("exit")
        client.process.communicate()
        self.assertEqual(client.process.returncode, 0)

    def test_headers(self):
        body = json.dumps(self.START).encode()
        done = self.serve(b"content-type: x\r\ncontent-length:%d\n\n%s" % (len(body), body))
        self.assertIn(b'"capabilities"', done.stdout)
        for stream, message in [(b"hello\r\n\r\n", b"no Content-Length"), (b"x" * 10000, b"longer than 8192"),
                                (b"Content-Length: -1\r\n\r\n", b"must be a number"),
                                (b"Content-Length: 99999999999999999999\r\n\r\n", b"must be a number")]:
            done = self.serve(stream)
            self.assertEqual(done.returncode, 4)
            self.assertIn(message, done.stderr)


class BadMessages(ServerTest):
    def test_each_gets_its_error_and_the_server_goes_on(self):
        for body, code in [(b"{", -32700), (b"", -32700), (b"[" * 1000000, -32700), (b"[]", -32600),
                           (b'{"id":{},"method":"shutdown"}', -32600), (b'{"id":"x","method":7}', -32600),
                           (b'{"id":"x","method":"textDocument/nothing"}', -32601),
                           (b'{"id":"x","method":"textDocument/hover","params":3}', -32602)]:
            self.client.write(body)
            self.assertEqual(self.client.read()["error"]["code"], code, body[:50])
        self.open("act ‸a;")
        with self.assertRaisesRegex(ServerError, "'position.line' must be a whole number"):
            self.ask("hover", position={"line": -1, "character": 0})
        with self.assertRaisesRegex(ServerError, "is not open"):
            self.ask("hover", textDocument={"uri": "file:///closed.aptc"})
        self.assertIsNone(self.ask("hover", position={"line": 2**40, "character": 2**40}))
        self.client.change(self.uri, {"text": "lost"}, {"range": 1, "text": ""})
        self.assertIn("act a", self.ask("hover")["contents"]["value"])

    def test_bytes_that_are_not_utf8(self):
        self.open("")
        self.client.versions[self.uri] = 2
        change = {"textDocument": {"uri": self.uri, "version": 2}, "contentChanges": [{"text": "/* @ */ init x;"}]}
        message = json.dumps({"method": "textDocument/didChange", "params": change})
        self.client.write(message.encode().replace(b"@", b"\xe9"))
        self.assertEqual(self.client.diagnostics(self.uri)[0]["range"]["start"], {"line": 0, "character": 13})

    def test_a_buffer_that_has_no_file(self):
        self.uri, self.cursor = "untitled:Untitled-1", {"line": 0, "character": 12}
        self.texts[self.uri] = "act a; init a;"
        self.client.open(self.uri, self.texts[self.uri])
        self.assertEqual(self.ask("rename", newName="b")["documentChanges"][0]["textDocument"]["uri"], self.uri)


class Positions(ServerTest):
    FILLERS = [" ", "\t", "\n", "\r\n", "\r", "\u2028", "\x85", "\ufeff", "\u3000", "/* 𝒟é中 */", "// 😀\r\n",
               "δ\u0307 + ", "𝒶 · ", "τ ∥ "]

    def test_random_edits(self):
        """The server's copy follows the edits, and what it underlines is the word, whatever stands before it."""
        generator = random.Random(1)
        head, pieces, tail = "\ufeffact 𝒶; init ", [], "wrong𝒳;"
        self.open(head + tail)
        used = set()
        for _ in range(150):
            changes = []
            for _ in range(generator.randint(1, 3)):
                first = generator.randint(0, len(pieces))
                last = min(first + generator.randint(0, 2), len(pieces))
                new = generator.choices(self.FILLERS, k=generator.randint(0, 2))
                # A space follows each piece, so that no edit parts a CR from its LF or joins them.
                start, end = (len(head) + sum(len(piece) + 1 for piece in pieces[:count]) for count in (first, last))
                changes.append({"range": {"start": position_of(self.text, start), "end": position_of(self.text, end)},
                                "text": "".join(piece + " " for piece in new)})
                pieces[first:last] = new
                used.update(new)
                self.text = self.texts[self.uri] = head + "".join(piece + " " for piece in pieces) + tail
            self.client.change(self.uri, *changes)
            self.assertEqual(self.problems(), [("unknown-name", "wrong𝒳")])
            found = self.ask("definition", position=position_of(self.text, self.text.rindex("𝒶")))
            self.assertEqual(span_of(self.text, found["range"]), (5, 6))
        self.assertEqual(used, set(self.FILLERS))


class Typing(ServerTest):
    def test_every_request_is_answered_in_text_that_is_cut_anywhere(self):
        generator = random.Random(2)
        whole = EVERY_CONSTRUCT.read_text()
        answers = 0
        for _ in range(60):
            cut = generator.randrange(whole.index("func half"), len(whole))
            self.open(whole[:cut] + "‸" + whole[cut + generator.choice([1, 5, 40, len(whole)]):])
            for method in ["hover", "definition", "completion", "signatureHelp", "references", "documentSymbol"]:
                found = self.ask(method)
                answers += bool(found["items"] if method == "completion" else found)
            for one in self.client.diagnostics(self.uri):
                self.covered(one["range"])
            # Wherever the cut is, every use of a constant that is declared before it is still found.
            found = self.ask("references", position=position_of(self.text, self.text.index("Third")))
            self.assertEqual(len(found), len(re.findall(r"\bThird\b(?![('])", self.text)) - 1, self.text)
        self.assertGreater(answers, 120)  # symbols account for 60


unittest.main()
