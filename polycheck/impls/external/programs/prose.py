"""The answer of a program that talks: one that prompts for its input, and labels what it prints."""

import re

_NUMBER = rb"(?:\d+/\d+|(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|(?i:nan|infinity|inf))"
# The first alternatives only use up digits that are no value: X[3] =, x^2, a1.
_PIECE = re.compile(
    rb"[\[(][-+\d., ]{1,40}[\])][ \t]*[=:]|(?:\^|\*\*)\d+"
    rb"|(?:(?P<joint>(?<=[\w.)])[ \t]*[+-][ \t]*)(?P<before>[ij][ *]?)?)?"
    rb"(?P<sign>[+-]?)(?P<number>" + _NUMBER + rb")(?:[ *]?(?P<after>[ij])\b)?(?![a-zA-Z]{2})"
    rb"|[a-zA-Z_]\w*"
)
_BREAK = re.compile(rb"[,\[\n=:]")
_HEADING = re.compile(rb"[:=\n]|[a-zA-Z]{2,}")
_TERM = re.compile(
    rb"(?P<signs>[-+ \t(]{0,8})(?=[\dxX.])(?P<number>" + _NUMBER + rb")?"
    rb"(?P<x>[ *)]{0,3}[xX](?:(?:\^|\*\*)(?P<power>\d{1,7}))?)?"
)


def last_numbers(text: bytes, count: int, spare: int = 0) -> bytes:
    """The `count` numbers that come before the last `spare`, or as many as there are."""
    numbers: list[bytes] = []
    end, was_real, was_word = 0, False, False
    for piece in _PIECE.finditer(text):
        if not piece["number"]:
            was_word = len(piece[0]) > 1 and piece[0].isalpha()
            continue
        follows_a_real = was_real and not _BREAK.search(text, end, piece.start())
        is_imaginary = bool(piece["before"] or piece["after"])
        if is_imaginary and not follows_a_real:
            numbers.append(b"0")  # Python leaves out a real part of 0.
        joint = piece["joint"] or b""
        is_dash = was_word and joint[-1:].isspace()  # As in "Answer - 5".
        numbers.append(_signed(joint * (not is_dash) + piece["sign"], piece["number"]))
        end, was_real, was_word = piece.end(), not is_imaginary, False
    return b" ".join(numbers[: max(0, len(numbers) - spare)][-count:])


def coefficients(text: bytes, count: int, is_falling: bool) -> bytes:
    """Of the polynomial in x that ends the text: at least `count`, with 0 for each term that is left out."""
    terms: dict[int, bytes] = {}
    for term in _TERM.finditer(_HEADING.split(text.rstrip())[-1]):
        if term["number"] or term["x"]:
            power = int(term["power"] or bool(term["x"]))
            if power in terms:
                raise ValueError(f"two terms of degree {power}")
            terms[power] = _signed(term["signs"], term["number"] or b"1")
    powers = range(max(count, max(terms, default=0) + 1))
    return b" ".join(terms.get(power, b"0") for power in (powers[::-1] if is_falling else powers))


def _signed(signs: bytes, number: bytes) -> bytes:
    return b"-" * (signs.count(b"-") % 2) + number
