"""A client for the Language Server Protocol."""

import json
import queue
import subprocess
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self

from harness import Mismatch

Json = Any


class Peer:
    """A child process that exchanges JSON messages on its standard streams."""

    def __init__(self, command: Sequence[str | Path], cwd: Path, env: dict[str, str]) -> None:
        self.process = subprocess.Popen(command, cwd=cwd, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                        stderr=subprocess.DEVNULL)
        self.inbox: queue.Queue[Json] = queue.Queue()
        self.unread: list[Json] = []
        self.sent = 0
        threading.Thread(target=self.receive, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.process.kill()
        self.process.wait()

    def receive(self) -> None:
        stream, length = self.process.stdout, 0
        assert stream
        while line := stream.readline():
            if line.lower().startswith(b"content-length:"):
                length = int(line.split(b":")[1])
            elif line == b"\r\n":
                self.inbox.put(json.loads(stream.read(length)))
        self.inbox.put(None)

    def send(self, message: Json) -> None:
        body = json.dumps(message).encode()
        assert self.process.stdin
        try:
            self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
            self.process.stdin.flush()
        except BrokenPipeError:
            raise Mismatch("the server has ended") from None

    def take(self, what: str, wanted: Callable[[Json], object], seconds: float = 20) -> Json:
        """Removes and returns the first message that `wanted` accepts."""
        deadline = time.monotonic() + seconds
        for index, message in enumerate(self.unread):
            if wanted(message):
                return self.unread.pop(index)
        while True:
            try:
                message = self.inbox.get(timeout=max(0, deadline - time.monotonic()))
            except queue.Empty:
                raise Mismatch(f"no {what} in {seconds:g} s") from None
            if message is None:
                raise Mismatch(f"the server ended before {what}")
            if wanted(message):
                return message
            self.unread.append(message)


def position(text: str, offset: int) -> Json:
    before = text[:offset]
    return {"line": before.count("\n"), "character": len(before.rpartition("\n")[2].encode("utf-16-le")) // 2}


def offset(text: str, place: Json) -> int:
    lines = text.split("\n")
    if place["line"] >= len(lines):
        return len(text)
    start = sum(len(line) + 1 for line in lines[: place["line"]])
    return start + len(lines[place["line"]].encode("utf-16-le")[: 2 * place["character"]].decode("utf-16-le"))


def edited(text: str, edits: Json) -> str:
    spans = [(offset(text, e["range"]["start"]), offset(text, e["range"]["end"]), e["newText"]) for e in edits or []]
    for start, end, new in sorted(spans, key=lambda span: span[:2])[::-1]:
        text = text[:start] + new + text[end:]
    return text


class Editor(Peer):
    """An editor with no optional capabilities: UTF-16 positions, pushed diagnostics, plain locations."""

    def __init__(self, command: Sequence[str | Path], root: Path, env: dict[str, str]) -> None:
        super().__init__(command, root, env)
        self.texts: dict[Path, str] = {}
        self.ask("initialize", {"processId": None, "rootUri": root.as_uri(), "capabilities": {}})
        self.tell("initialized", {})

    def tell(self, method: str, params: Json) -> None:
        self.send({"jsonrpc": "2.0", "method": method, "params": params})

    def answer(self, method: str, params: Json) -> Json:
        self.sent += 1
        self.send({"jsonrpc": "2.0", "id": self.sent, "method": method, "params": params})
        return self.take(f"answer to {method}", lambda m: m.get("id") == self.sent and "method" not in m)

    def ask(self, method: str, params: Json) -> Json:
        reply = self.answer(method, params)
        if "error" in reply:
            raise Mismatch(f"{method}: {reply['error']}")
        return reply.get("result")

    def type(self, path: Path, text: str) -> None:
        """Opens the file with this text, or replaces its unsaved text."""
        self.sent += 1
        self.unread.clear()
        document = {"uri": path.as_uri(), "version": self.sent}
        if path in self.texts:
            self.tell("textDocument/didChange", {"textDocument": document, "contentChanges": [{"text": text}]})
        else:
            self.tell("textDocument/didOpen", {"textDocument": {**document, "languageId": "", "text": text}})
        self.texts[path] = text

    def place(self, path: Path, needle: str, skip: int = 1) -> Json:
        """The position `skip` characters into the first `needle` of an open file."""
        text = self.texts[path]
        return {"textDocument": {"uri": path.as_uri()}, "position": position(text, text.index(needle) + skip)}

    def diagnostics(self, path: Path, what: str, wanted: Callable[[Json], object]) -> Json:
        def matches(message: Json) -> object:
            return (message.get("method") == "textDocument/publishDiagnostics"
                    and message["params"]["uri"] == path.as_uri() and wanted(message["params"]["diagnostics"]))

        return self.take(what, matches, seconds=10)["params"]["diagnostics"]
