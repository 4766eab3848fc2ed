"""Finds the small faults that can be planted in a Verilog file, by its tokens alone."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .project import COMMENT, RTL, fingerprint

# What builds no hardware, or is replaced by whoever instantiates the module.
INERT = re.compile(
    rf"""{COMMENT.pattern}
    | `ifdef\s+FORMAL\b.*?`endif
    | \(\*\s.*?\*\) | "[^"\n]*"
    | \bunused_\w+\s*(?:\[[^]]*]|=[^;]*)
    | \b(?:parameter|for)\b[^\n]*
    """,
    re.DOTALL | re.VERBOSE,
)
TOKEN = re.compile(r"\d*'s?[bodh][\w?]+|[\w$`]+|>>>|<<<|[<>=!]=|<<|>>|&&|\|\||[+-]:|@\s*\*|\S")
SIZED = re.compile(r"(\d+)'([bodh])([0-9a-fA-F_]+)")
RADIX = {"b": 2, "o": 8, "d": 10, "h": 16}
DECLARATIONS = {"input", "output", "inout", "wire", "reg", "localparam", "function", "integer"}

OTHER_OPERATORS = {
    "+": ["-"],
    "-": ["+"],
    "*": ["+"],
    "&": ["|"],
    "|": ["&", "^"],
    "^": ["|"],
    "&&": ["||"],
    "||": ["&&"],
    "==": ["!="],
    "!=": ["=="],
    "<": ["<=", ">"],
    "<=": ["<", ">"],
    ">": [">=", "<"],
    ">=": [">", "<"],
    "<<": [">>"],
    ">>": ["<<"],
    ">>>": [">>"],
    "!": [""],
    "~": [""],
}

OMISSIONS = {
    "dropped line": re.compile(
        r"^(?P<gone>\s*(?:(?:else )?if \(.*\) |[\w`']+: +)?\w+(?:\[.*])? +<?= [^;]*;)\s*$"
    ),
    "dropped arm": re.compile(
        r"(?:^| = |: )(?=(?P<gone> *\w[^?:;=]*(?:==[^?:;=]*)*\?[^?:;]*:)(?![^[]*]))"
    ),
    "dropped term": re.compile(r"(?P<gone> (?:\|\|?|&&) [!~]?[\w.]+)(?=;|\)| \|| &&| \?)"),
}

Token = re.Match[str]
Edit = tuple[str, int, int, str]  # kind, start, end, new text
Change = tuple[str, str, str]  # file, the line before, the line after


@dataclass(frozen=True)
class Mutant:
    """One fault: line `line` of `file` reads `after` in place of `before`."""

    kind: str
    file: str  # relative to rtl/, or to another root
    line: int
    before: str
    after: str
    twin: int  # counts the earlier mutants of the file that read the same

    @property
    def change(self) -> Change:
        return self.file, self.before, self.after

    @property
    def key(self) -> str:
        """An identity that outlasts edits to other lines, and with it the sample does."""
        return fingerprint(*self.change, self.twin)

    def plant(self, rtl: Path) -> None:
        """Changes the file in `rtl`, a copy of rtl/."""
        lines = (rtl / self.file).read_text().split("\n")
        lines[self.line - 1] = self.after
        (rtl / self.file).write_text("\n".join(lines))

    def __str__(self) -> str:
        return f"{self.file}:{self.line}\n  - {self.before}\n  + {self.after}"


def mutants(path: Path, root: Path = RTL) -> Iterator[Mutant]:
    """Every mutant of a file under `root`."""
    text = path.read_text()
    code = INERT.sub(lambda inert: re.sub(r"[^\n]", " ", inert[0]), text)
    seen: Counter[tuple[str, str]] = Counter()
    for kind, start, end, new in _edits(list(TOKEN.finditer(code))):
        if "\n" in text[start:end]:
            continue
        head, tail = text[:start].rpartition("\n")[2], text[end:].partition("\n")[0]
        before, after = _plain(head + text[start:end] + tail), _plain(head + new + tail)
        if before != after:
            file, line = path.relative_to(root).as_posix(), text.count("\n", 0, start) + 1
            yield Mutant(kind, file, line, before, after, twin=seen[before, after])
            seen[before, after] += 1


def omissions(path: Path, root: Path) -> Iterator[Mutant]:
    """Faults that take something away: a statement, an arm of a chain of `?:`, or a term."""
    code = INERT.sub(lambda inert: re.sub(r"[^\n]", " ", inert[0]), path.read_text())
    file = path.relative_to(root).as_posix()
    for number, (line, own) in enumerate(
        zip(code.split("\n"), path.read_text().split("\n"), strict=True), 1
    ):
        for kind, pattern in OMISSIONS.items():
            for twin, found in enumerate(pattern.finditer(line)):
                after = own[: found.start("gone")] + own[found.end("gone") :]
                yield Mutant(kind, file, number, _plain(own), _plain(after), twin)


def _plain(line: str) -> str:
    return " ".join(COMMENT.sub("", line).split())


def _edits(tokens: list[Token]) -> Iterator[Edit]:
    declaring = assigned = False
    depth = 0
    for at, token in enumerate(tokens):
        word = token[0]
        depth += (word in ("(", "[", "{")) - (word in (")", "]", "}"))
        if word == ";":
            declaring = assigned = False
        elif word in DECLARATIONS:
            declaring = True
        elif word in ("=", "<=") and depth == 0 and not assigned:
            yield from _assignment_edits(tokens, at)
            declaring, assigned = False, True
        elif not declaring:
            yield from _expression_edits(tokens, at)


def _assignment_edits(tokens: list[Token], at: int) -> Iterator[Edit]:
    """A register that keeps its value, and a signal that is stuck at zeros or at ones."""
    start, end = tokens[at].end(), next(token for token in tokens[at:] if token[0] == ";").start()
    if tokens[at][0] == "<=" and re.fullmatch(r"\w+", target := tokens[at - 1][0]):
        yield "assignment", start, end, f" {target}"
    if not re.match(r"\s*[\d'][\w']*\s*(,|$)", tokens[at].string[start:end]):
        yield "assignment", start, end, " 0"
        yield "assignment", start, end, " -1"


def _expression_edits(tokens: list[Token], at: int) -> Iterator[Edit]:
    token = tokens[at]
    word = token[0]
    if word in OTHER_OPERATORS and tokens[at - 2][0] != "@":
        for other in OTHER_OPERATORS[word]:
            yield "operator", *token.span(), other
    elif sized := SIZED.fullmatch(word):
        width, value = int(sized[1]), int(sized[3].replace("_", ""), RADIX[sized[2]])
        for bit in sorted({0, width - 1}):
            digits = format(value ^ (1 << bit), sized[2].replace("h", "x"))
            yield "constant", *token.span(), f"{width}'{sized[2]}{_grouped_as(sized[3], digits)}"
    elif word == "if":
        for forced in ("1'b0", "1'b1"):
            yield "condition", tokens[at + 1].end(), _closing(tokens, at + 1).start(), forced
    elif word == "?":
        yield "condition", *token.span(), "&& 1'b0 ?"
        yield "condition", *token.span(), "|| 1'b1 ?"
    elif word == "[":
        start, end = token.end(), _closing(tokens, at).start()
        if select := re.fullmatch(r"\s*(\d+)(?::\s*(\d+))?\s*", token.string[start:end]):
            for moved in _moved(int(select[1]), int(select[2] or select[1])):
                yield "bit range", start, end, moved


def _grouped_as(model: str, digits: str) -> str:
    """`digits` in the groups that underscores make in `model`, to show the change."""
    if "_" not in model:
        return digits
    padded = iter(digits.zfill(len(model.replace("_", ""))))
    return "".join(place if place == "_" else next(padded) for place in model) + "".join(padded)


def _moved(high: int, low: int) -> Iterator[str]:
    """Selections that are off by one."""
    if high == low:
        yield str(high - 1 if high else 1)
        return
    yield f"{high - 1}:{low}"
    yield f"{high - 1}:{low - 1}" if low else f"{high}:1"


def _closing(tokens: list[Token], opening: int) -> Token:
    depth = 0
    for token in tokens[opening:]:
        depth += (token[0] in ("(", "[")) - (token[0] in (")", "]"))
        if depth == 0:
            break
    return token
