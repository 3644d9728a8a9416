"""What the tests of the language server share. In their texts, `‸` marks the cursor."""

import os
import re
import tempfile
import unittest
from pathlib import Path

from client import Client

CAPABILITIES = {
    "workspace": {"workspaceEdit": {"documentChanges": True}},
    "textDocument": {"hover": {"contentFormat": ["markdown"]}, "publishDiagnostics": {"relatedInformation": True},
                     "documentSymbol": {"hierarchicalDocumentSymbolSupport": True}},
}
LINE_END = re.compile(r"\r\n|\r|\n")


def position_of(text, offset):
    lines = LINE_END.split(text[:offset])
    return {"line": len(lines) - 1, "character": len(lines[-1].encode("utf-16-le")) // 2}


def offset_of(text, position):
    start = ([0] + [end.end() for end in LINE_END.finditer(text)])[position["line"]]
    before = text[start:].encode("utf-16-le")[:2 * position["character"]].decode("utf-16-le")
    assert not LINE_END.search(before), f"{position} is past the end of its line"
    return start + len(before)


def span_of(text, span):
    return offset_of(text, span["start"]), offset_of(text, span["end"])


def apply_edits(text, edits):
    for (start, end), new in sorted(((span_of(text, edit["range"]), edit["newText"]) for edit in edits), reverse=True):
        text = text[:start] + new + text[end:]
    return text


class ServerTest(unittest.TestCase):
    capabilities = CAPABILITIES
    maxDiff = None

    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="aptc é%20 ")
        self.addCleanup(folder.cleanup)
        self.root = Path(os.path.realpath(folder.name))
        self.texts = {}
        self.client = Client(["aptc", "lsp"])
        self.client.initialize(self.root, self.capabilities)
        self.addCleanup(lambda: self.assertEqual(self.client.close(), 0))

    def save(self, name, text, encoding="utf-8"):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode(encoding))
        self.texts[path.as_uri()] = text

    def open(self, text, name="main.aptc"):
        self.uri = (self.root / name).as_uri()
        self.text = self.texts[self.uri] = text.replace("‸", "")
        self.cursor = position_of(self.text, max(text.find("‸"), 0))
        self.client.open(self.uri, self.text)

    def ask(self, method, **more):
        return self.client.request(f"textDocument/{method}",
                                   {"textDocument": {"uri": self.uri}, "position": self.cursor, **more})

    def covered(self, span, uri=None):
        text = self.texts[uri or self.uri]
        return text[slice(*span_of(text, span))]

    def problems(self):
        """The id and the underlined text of each diagnostic."""
        return [(one["code"], self.covered(one["range"])) for one in self.client.diagnostics(self.uri)]

    def marked(self, places):
        """The files that the places are in, by name, with each place in «»."""
        edits = {}
        for place in places:
            new = f"«{self.covered(place['range'], place['uri'])}»"
            edits.setdefault(place["uri"], []).append({"range": place["range"], "newText": new})
        return self.edited({"changes": edits})

    def edited(self, edit):
        """The files that a workspace edit changes, by name, with their new texts."""
        changes = edit.get("changes") or {one["textDocument"]["uri"]: one["edits"] for one in edit["documentChanges"]}
        return {uri.rsplit("/", 1)[1]: apply_edits(self.texts[uri], edits) for uri, edits in changes.items()}
