"""A small client of the Language Server Protocol. The tests of the server use it too."""

import json
import subprocess
from pathlib import Path
from typing import IO, Any

Json = Any


class ServerError(Exception):
    """The server answered a request with an error."""

    def __init__(self, error: Json) -> None:
        super().__init__(error["message"])
        self.code: int = error["code"]


class Client:
    def __init__(self, command: list[str]) -> None:
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        assert self.process.stdin and self.process.stdout
        self.input: IO[bytes] = self.process.stdin
        self.output: IO[bytes] = self.process.stdout
        self.requests = 0
        self.versions: dict[str, int] = {}
        self.notices: list[Json] = []  # what the server sent unasked, and nobody has waited for yet

    def write(self, body: bytes) -> None:
        self.input.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.input.flush()

    def read(self) -> Json:
        header = self.output.readline()
        if not header.startswith(b"Content-Length: ") or self.output.readline() != b"\r\n":
            raise EOFError(f"the server sent {header!r} in place of a header")
        return json.loads(self.output.read(int(header.split()[1])))

    def notify(self, method: str, params: Json = None) -> None:
        self.write(json.dumps({"jsonrpc": "2.0", "method": method, "params": params}).encode())

    def request(self, method: str, params: Json = None) -> Json:
        self.requests += 1
        self.write(json.dumps({"jsonrpc": "2.0", "id": self.requests, "method": method, "params": params}).encode())
        while "method" in (message := self.read()):
            self.notices.append(message)
        assert message["id"] == self.requests
        if "error" in message:
            raise ServerError(message["error"])
        return message["result"]

    def initialize(self, root: Path, capabilities: Json) -> None:
        self.request("initialize", {"rootUri": root.as_uri(), "capabilities": capabilities})
        self.notify("initialized", {})

    def open(self, uri: str, text: str) -> None:
        self.versions[uri] = self.versions.get(uri, 0) + 1
        self.notify("textDocument/didOpen", {"textDocument": {"uri": uri, "version": self.versions[uri], "text": text}})

    def change(self, uri: str, *changes: Json) -> None:
        self.versions[uri] += 1
        self.notify("textDocument/didChange",
                    {"textDocument": {"uri": uri, "version": self.versions[uri]}, "contentChanges": changes})

    def diagnostics(self, uri: str) -> list[Json]:
        """Waits for the next diagnostics of the document's latest version."""
        while True:
            for notice in self.notices:
                params = notice["params"]
                if params.get("uri") == uri and params.get("version") == self.versions[uri]:
                    self.notices.remove(notice)
                    return list(params["diagnostics"])
            self.notices.append(self.read())

    def close(self) -> int:
        """Ends the conversation as an editor does, and returns the server's exit code."""
        self.request("shutdown")
        self.notify("exit")
        self.process.communicate()
        return self.process.returncode
