"""The layouts of judge text: one table for programs, `export` and case files."""

import functools
import itertools
from dataclasses import dataclass
from typing import Literal, NamedTuple

from polycheck.base.errors import PolycheckError, unknown
from polycheck.contract import SIGNATURES, Signature


class Word(NamedTuple):
    aspect: str  # Words of one aspect exclude each other.
    rarity: int  # Layouts are tried in the order of their words' total.
    meaning: str


WORDS = {
    "cases": Word("cases", 2, "a count of cases first"),
    "lengths": Word("size", 0, "lengths"),
    "degrees": Word("size", 1, "degrees"),
    "log2": Word("size", 4, "the base-2 logarithm of the length"),
    "no-lengths": Word("size", 4, "no lengths"),
    "one-length": Word("place", 2, "one size for both operands"),
    "each-length": Word("place", 2, "each size just before its operand"),
    "pairs": Word("rows", 1, "one value of each operand on each line"),
    "one-line": Word("rows", 1, "both integers on one line"),
    "query-first": Word("query", 4, "the query before the length"),
    "query-last": Word("query", 2, "the query after the operands"),
    "modulus": Word("modulus", 3, "the modulus at the end of the first line"),
    "modulus-first": Word("modulus", 5, "the modulus at the start of the first line"),
    "one-per-line": Word("breaks", 3, "every number on a line of its own"),
    "answer-length": Word("answer", 0, "the answer's length printed before it"),
    "answer-degree": Word("answer", 0, "the answer's degree printed before it"),
    "answer-terms": Word("answer", 0, "any text, and then the answer as a polynomial in x"),
    "answer-terms-down": Word("answer", 0, "any text, and then a polynomial in x, taken highest power first"),
    "answer-last": Word("answer", 0, "any text, whose last numbers are the answer"),
    "answer-next-to-last": Word("answer", 0, "any text, whose last numbers but one are the answer"),
}
ANSWER_WORDS = tuple(name for name, word in WORDS.items() if word.aspect == "answer")
_TERM_WORDS = frozenset({"answer-terms", "answer-terms-down"})
_PROSE_WORDS = _TERM_WORDS | {"answer-last", "answer-next-to-last"}
_RAREST = 6


class Field(NamedTuple):
    """`size` is a number for each axis, which holds for all of `names`; `values` has them side by side."""

    kind: Literal["size", "scalar", "modulus", "values"]
    names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Layout:
    words: frozenset[str] = frozenset()  # Never "lengths", which goes without saying.

    def __contains__(self, word: str) -> bool:
        return word in self.words

    def __str__(self) -> str:
        """As `--io` takes it."""
        return ",".join(word for word in WORDS if word in self) or "lengths"

    def plus(self, word: str) -> "Layout":
        return Layout(self.words | {word})

    @property
    def meaning(self) -> str:
        return "; ".join(WORDS[word].meaning for word in str(self).split(","))

    @property
    def rarity(self) -> int:
        return sum(WORDS[word].rarity for word in self.words)

    @property
    def has_modulus(self) -> bool:
        return "modulus" in self or "modulus-first" in self

    @property
    def has_prose(self) -> bool:
        return not self.words.isdisjoint(_PROSE_WORDS)

    @property
    def has_terms(self) -> bool:
        return not self.words.isdisjoint(_TERM_WORDS)

    def size_of(self, name: str, length: int) -> int:
        """The number that announces a length. Points have a count, not a degree."""
        if "log2" in self:
            return length.bit_length() - 1
        return length - ("degrees" in self and name != "points")

    def length_of(self, name: str, size: int) -> int:
        return 1 << min(size, 64) if "log2" in self else size + ("degrees" in self and name != "points")

    @functools.cache  # noqa: B019
    def lines(self, op: str) -> list[list[Field]]:
        """One case, without the count of cases. Raises PolycheckError if the operation has no such layout."""
        signature = SIGNATURES[op]
        if misfit := self.misfit(signature):
            raise PolycheckError(f"--io {self} does not apply to {op}: {misfit}")
        vectors = signature.vectors
        together = "pairs" in self or "one-line" in self
        body = [[Field("values", names)] for names in ([vectors] if together else [(v,) for v in vectors])]
        sizes = [Field("size", (name,)) for name in vectors]
        if signature.kind == "integer" or "no-lengths" in self:
            sizes = []
        elif signature.has_nodes or "one-length" in self or "pairs" in self:
            sizes = [Field("size", vectors)]
        elif "each-length" in self:
            body.insert(1, [sizes.pop()])
        count, query = ([Field("scalar", (it,))] if it else [] for it in (signature.count, signature.query))
        header = query * ("query-first" in self) + sizes + count
        if "query-last" in self:
            body.append(query)
        elif "query-first" not in self:
            header += query
        modulus = [Field("modulus")]
        header = modulus * ("modulus-first" in self) + header + modulus * ("modulus" in self)
        return [header, *body] if header else body

    def misfit(self, signature: Signature) -> str | None:
        """Why an operation cannot be laid out so."""
        two, is_integer = len(signature.vectors) == 2, signature.kind == "integer"
        aspects = {WORDS[word].aspect for word in self.words}
        framed = self.words - (_PROSE_WORDS - _TERM_WORDS)
        reasons = {
            "big integers take only cases and one-line": is_integer and framed - {"cases", "one-line"},
            "one-line is for big integers": "one-line" in self and not is_integer,
            "pairs need two operands": "pairs" in self and not two,
            "there is only one size": "place" in aspects
            and (not two or signature.has_nodes or self.words & {"pairs", "no-lengths"}),
            "only lines could part its operands": self.words >= {"no-lengths", "one-per-line"},
            "it has no query": "query" in aspects and not signature.query,
            "it has no modulus": self.has_modulus and "modular" not in signature.domains,
            "its answer is one value": framed.intersection(ANSWER_WORDS) and not signature.output_length,
            "its answer is no polynomial": self.has_terms and signature.is_transform,
        }
        return next((reason for reason, holds in reasons.items() if holds), None)


def layout_named(io: "str | Layout | None") -> Layout:
    """From words with commas between them, in any order."""
    if isinstance(io, Layout):
        return io
    chosen: dict[str, str] = {}
    for word in (part.strip().lower() for part in ("lengths" if io is None else io).split(",")):
        if word not in WORDS:
            raise PolycheckError(unknown("--io", word[:40], WORDS))
        if (rival := chosen.setdefault(WORDS[word].aspect, word)) != word:
            raise PolycheckError(f"--io takes {rival} or {word}, not both")
    return Layout(frozenset(chosen.values()) - {"lengths"})


@functools.cache
def likely_layouts(op: str) -> tuple[Layout, ...]:
    """The layouts of input that are tried unasked, the most common first."""
    signature = SIGNATURES[op]
    aspects: dict[str, list[str]] = {}
    for name, word in WORDS.items():
        if word.rarity:
            aspects.setdefault(word.aspect, [""]).append(name)
    every = (Layout(frozenset(words) - {""}) for words in itertools.product(*aspects.values()))
    fitting = [it for it in every if _rarity(it, signature) <= _RAREST and not it.misfit(signature)]
    return tuple(sorted(fitting, key=lambda layout: (_rarity(layout, signature), str(layout))))


def _rarity(layout: Layout, signature: Signature) -> int:
    odd_pairs = "pairs" in layout and signature.kind != "interpolation"
    odd_logarithm = "log2" in layout and signature.kind not in ("transform", "product")
    odd_evaluation = signature.kind == "evaluation" and bool(layout.words & {"pairs", "one-length"})
    odd_lines = layout.words >= {"cases", "one-per-line"}
    return layout.rarity + 3 * odd_pairs + _RAREST * (odd_logarithm or odd_evaluation or odd_lines)
