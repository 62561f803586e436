"""What the drivers of all languages share."""

import functools
import pickle
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from importlib import resources
from pathlib import Path
from subprocess import CompletedProcess
from typing import NamedTuple

from polycheck.base.cache import cache_folder
from polycheck.base.errors import PolycheckError, unknown
from polycheck.base.scratch import scratch_folder
from polycheck.base.storage import write_atomically
from polycheck.contract import SIGNATURES, Signature
from polycheck.contract.contract import DEFAULT_MOD, FIXED_DTYPES, FLOAT_DTYPES
from polycheck.impls.external.isolation.supervisor import Supervisor
from polycheck.impls.external.native.drivers import scanning
from polycheck.impls.external.native.function import Function
from polycheck.impls.external.native.host import Host, Request
from polycheck.impls.runner import Limits, Mishap
from polycheck.impls.target import Target

POINT = "x"  # For a function that evaluates at one point, and is called for each.
USUAL_LENGTH = 64  # For a template that takes its length, until a contract gives one.
MODULUS_NAME = re.compile(r"(?i)_*(\w*mod(ulus|ulo)?_?\d?|mod_?\w*|md|mo|prime|[mpq])_*")
SETUP_NAME = re.compile(
    r"(?i)(^|_)(init|setup|prep|pre_?(calc|comp|work)|(get|calc|make|build)_?(rev|roots?|w))|^pre$"
)
_AT_ONE_POINT = replace(
    SIGNATURES["evaluate"],
    vectors=("coefficients",),
    query=POINT,
    output_shape=SIGNATURES["lagrange"].output_shape,
)
_SPLIT, _SPLIT_OUT = ("re", "im"), ("out_re", "out_im")
_MOST_GISTS = 4
_STATEMENT = re.compile(r"(for|while|if|else|do|switch|let|use|loop|return|delete)\b")
_DECLARATION = re.compile(r"[\w:]+(\s*<.*>)?(::\w+)?[\s*&]+([\w:]+[\s*&]+)*\w+\s*([=({\[,;]|$)", re.DOTALL)
_PASSING = re.compile(r"(?i)cannot find -l|no such file|no space|killed|out of memory|internal compiler")
_OF_A_VALUE = re.compile(r"(?i)assert|constant|constexpr|constraint")
_MOD = re.compile(r"(?<![\w.:])(?<!->)mod\b(?!\s*(=[^=]|\())")


@dataclass(frozen=True)
class Need:
    """What a function is wanted for. Templates and --call are compiled to suit it."""

    op: str | None = None  # None while the kernel is being loaded.
    mod: int | None = None
    dtype: str | None = None
    inverse: bool = False
    is_signed: bool = False
    length: int | None = None  # If the contract allows only one.
    dims: int = 1
    is_pointwise: bool = False
    is_told_terms: bool = False  # A series is asked for other numbers of terms than it is given.

    @property
    def signature(self) -> Signature:
        if self.is_pointwise:
            return _AT_ONE_POINT
        return SIGNATURES[self.op or "convolve"]

    @property
    def number(self) -> str:
        """The NumPy name of the plain numbers in an operand, as the documented C signatures have them."""
        dtype = FIXED_DTYPES.get(str(self.dtype), self.dtype)
        reals = {"complex64": "float32", "complex128": "float64", "clongdouble": "longdouble"}
        return reals.get(str(dtype), dtype) or ("int64" if self.mod is None or self.is_signed else "uint64")

    @property
    def is_float(self) -> bool:
        return self.dtype in FLOAT_DTYPES

    @property
    def may_construct(self) -> bool:
        """A product's object is often made for a longest length, which small calls could not find out."""
        return self.signature.kind in ("transform", "interpolation", "evaluation")

    def is_complex(self, role: str) -> bool:
        if role in (*_SPLIT, *_SPLIT_OUT):
            return False
        if self.signature.takes_real:
            return (role == "out") != self.inverse
        return self.op == "dft" or str(self.dtype).startswith("c")

    def is_array(self, role: str) -> bool:
        return role in ("out", *self.signature.vectors, *_SPLIT, *_SPLIT_OUT)

    def roles_in(self, code: str) -> tuple[str, ...]:
        """The names that the code of --call is given."""
        words = names_in(code)
        if self.op == "evaluate" and POINT in words and "points" not in words and not self.is_pointwise:
            return replace(self, is_pointwise=True).roles_in(code)
        is_split = self.signature.is_transform and "x" not in words and words.issuperset(_SPLIT)
        optional = [
            "out",
            *_SPLIT_OUT * self.signature.is_transform,
            "n",
            "m",
            *["mod"] * (self.mod is not None),
        ]
        optional += [f"{name}{axis}" for name in "nm" for axis in range(self.dims)] * (self.dims > 1)
        required = _SPLIT if is_split else self.signature.parameters
        return tuple(dict.fromkeys([*required, *(name for name in optional if name in words)]))


class BuildError(PolycheckError):
    """The compiler refused the user's code, or a way of calling it."""


class WrongElements(BuildError):
    """No other way of making and reading these elements would help."""


class BrokenSource(BuildError):
    """It does not compile even with no driver."""


class Unloadable(BuildError):
    """It was built, and died when it was loaded or its types were probed. Another overload may not."""


class Mended(Exception):
    """Something missing was supplied, so the build is worth trying again."""


class Built(Exception):
    """It is in the cache, and was not to be loaded."""


class Way(NamedTuple):
    """Of building a driver."""

    build: Callable[[], Function]
    elements: str = ""  # The type that was chosen for them, if the code leaves it open.


def _gist(error: BuildError) -> str:
    said = re.search(r"(?m)^.*\berror\b.*|(?<=refused the call \().*(?=\)\. It is)", str(error))
    first_line = re.sub(r"^cannot call .*?: |\. It is declared as$", "", str(error).partition("\n")[0])
    return (said[0] if said else first_line)[:240]


def _together(complaints: Sequence[tuple[str, BuildError]]) -> BuildError:
    gists: dict[str, str] = {}
    for elements, error in complaints:
        gists.setdefault(elements, _gist(error))
    (first, gist), *others = gists.items()
    lines = [f"  {elements}: {text}" for elements, text in others if elements and text != gist][:_MOST_GISTS]
    if not first or not lines:
        return complaints[0][1]
    heading = f"That was with elements of type {first}. Other types were refused too:"
    return type(complaints[0][1])("\n".join([str(complaints[0][1]), heading, *lines]))


def _until_settled(way: Callable[[], Function]) -> Function:
    while True:
        with suppress(Mended):
            return way()


class Driver(ABC):
    """Makes the functions that a target may stand for. It travels with its kernel."""

    knows_signature = True
    only_builds = False

    def __init__(self, target: Target, symbol: str | None, limits: Limits) -> None:
        self.target, self.symbol, self.limits = target, symbol, limits
        self._refusals: dict[object, dict[int | None, BuildError]] = {}  # For each way, by modulus.

    @abstractmethod
    def attempts(self, need: Need) -> Iterator[Sequence[Way]]:
        """For each overload, the ways to build it: the first that compiles is taken."""

    def example(self, need: Need) -> str:
        """A --call to start from."""
        return f"{self.symbol or 'f'}({', '.join(need.signature.parameters)})"

    @property
    def environment(self) -> Mapping[str, str]:
        return {}

    @property
    def names(self) -> Sequence[str]:
        """Of the functions that the file offers."""
        return ()

    @property
    def declarations(self) -> object:
        """What the ways of building were made from. Supplying what a file lacks may change it."""
        return None

    @property
    def initializers(self) -> Sequence[str]:
        """Functions that look as if they must be called first."""
        return ()

    def setups(self, function: Function, need: Need) -> Sequence[str]:
        """Calls that would fill a table which it reads, where it is plain what to give them."""
        return ()

    def doubts(self, function: Function) -> Sequence[str]:
        """Reasons why wrong answers may not be the function's fault."""
        return ()

    def code(self, need: Need) -> str | None:
        return self.target.inverse_call if need.inverse else None if self.symbol else self.target.call

    def functions(self, need: Need) -> Iterator[Function]:
        """If nothing compiles, raises the first complaint, with the gist of those that differ from it."""
        complaints, built, known = [], False, self.declarations
        for overload, ways in enumerate(self.attempts(need)):
            hopeless: set[str] = set()
            for index, way in enumerate(ways):
                if way.elements in hopeless:
                    continue
                try:
                    function = self._built_unless_futile(way, need, (overload, index))
                except BuildError as error:
                    if self.declarations != known and not built:
                        yield from self.functions(need)
                        return
                    complaints.append((way.elements, error))
                    hopeless.update([way.elements] * isinstance(error, WrongElements))
                    if isinstance(error, BrokenSource):
                        break
                    continue
                built = True
                yield function
                break
        if complaints and not built:
            raise _together(complaints)

    def _built_unless_futile(self, way: Way, need: Need, place: tuple[int, int]) -> Function:
        """Elements that two moduli's builds refused in the same words are not compiled for a third."""
        mod = need.mod or 0
        key = replace(need, mod=None), mod >> 31 > 0, mod >> 63 > 0, place, way.elements
        refusals = self._refusals.setdefault(key, {})
        if len(refusals) > 1 and len(set(map(_gist, refusals.values()))) == 1:
            raise next(iter(refusals.values())).with_traceback(None)
        try:
            return _until_settled(way.build)
        except BuildError as error:
            if mod and not _OF_A_VALUE.search(_gist(error)):
                refusals[mod] = error
            raise

    def describe(self, binary: Path, need: Need) -> dict[int, bytes]:
        """Loading a library runs the user's code, so a worker does it."""
        if self.only_builds:
            raise Built
        stored = binary.with_suffix(".rows")
        if not stored.exists():
            loader = pickle.dumps(functools.partial(Host, [(binary, None)]))
            environment = self.environment if self.target.sanitize else None
            with closing(Supervisor(self.target.text, loader, self.limits, environment)) as worker:
                reply = worker.ask(Request(binary, None, mod=min(need.mod or DEFAULT_MOD, DEFAULT_MOD)))
            if isinstance(reply, Mishap):
                raise Unloadable(f"cannot load {self.target.text}: it {reply.summary} while loading")
            write_atomically(stored, "".join(f"{i} {row.hex()}\n" for i, row in reply.given.items()).encode())
        return {int(i): bytes.fromhex(row) for i, row in map(str.split, stored.read_text().splitlines())}


def compiled_once(name: str, make: Callable[[Path], "CompletedProcess[bytes]"]) -> Path | str:
    """The file in the cache, or the compiler's complaints, which are kept since mending starts from them."""
    output = cache_folder("builds") / name
    refusal = output.with_suffix(".refused")
    if output.exists():
        return output
    if refusal.exists():
        return refusal.read_text(encoding="utf-8")
    with scratch_folder(output.parent) as scratch:
        done = make(scratch / name)
        if done.returncode == 0 and (scratch / name).exists():
            return (scratch / name).replace(output)
    complaints = (done.stderr or done.stdout or b"the compiler wrote no output").decode(errors="replace")
    if re.search(r":\d+: error: |error\[E|undefined ref", complaints) and not _PASSING.search(complaints):
        write_atomically(refusal, complaints)
    return complaints


@functools.cache
def packaged(name: str) -> str:
    return (resources.files(__package__) / "text" / name).read_text(encoding="utf-8")


def names_in(code: str) -> set[str]:
    """Without members."""
    return set(
        re.findall(r"(?<![\w.])(?<!->)(?<!::)[^\W\d]\w*|(?<=\.\.)\w+", scanning.without_literals(code))
    )


def with_modulus(code: str, mod: int | None) -> str:
    """With the number in place of `mod`, so that it can be a template's argument."""
    return code if mod is None else _MOD.sub(f"{mod}{'ULL' * (mod >= 2**63)}", code)


def statements(code: str) -> list[str]:
    """Each keeps its closing semicolon or brace. A directive ends with its line or its file's name."""
    masked, parts, start, at = scanning.without_literals(code), [], 0, 0
    marks = re.compile(r'#\s*include\s*(<[^>]*>|"[^"]*");?|#.*|[;({\[]')
    while mark := marks.search(masked, at):
        at = scanning.closing(masked, mark.start()) + 1 if mark[0] in "({[" else mark.end()
        head, rest = masked[start : mark.start()].strip(), masked[at:].lstrip()
        is_block = mark[0] == "{" and (not head or head.endswith(")") or _STATEMENT.match(head))
        ends = mark[0][0] in ";#" or (is_block and not rest.startswith((";", ".", ")", ",", "(")))
        if ends and not rest.startswith("else"):
            part = code[start:at].strip()
            parts.append(part.rstrip(";") if part.startswith("#") else part)
            start = at
    return [part for part in (*parts, code[start:].strip()) if part.strip(";")]


def is_declaration(statement: str) -> bool:
    if re.match(r"#|(using|typedef|template|struct|class|namespace|static|const|constexpr)\b", statement):
        return True
    return not _STATEMENT.match(statement) and bool(_DECLARATION.match(statement))


def ended(statement: str) -> str:
    return statement if statement.startswith("#") or statement.endswith(";") else f"{statement};"


def body_and_value(code: str) -> tuple[str, str | None]:
    """The statements of --call, and its last expression if it ends with one."""
    *first, last = statements(code) or [";"]
    last = last.removeprefix("return ")
    if _STATEMENT.match(last) or last.startswith("{") or (is_declaration(last) and "=" in last):
        return "\n".join(map(ended, [*first, last])), None
    return "\n".join(first), last.rstrip(";") or None


def setup_parts(setup: str | None, need: Need, given: Sequence[str]) -> tuple[list[str], str]:
    """What runs once; and what runs before each call, from the first statement that uses a `given` name."""
    parts = [ended(part) for part in statements(with_modulus(setup or "", need.mod)) if part[0] != "#"]
    uses = [not names_in(part).isdisjoint(given) for part in parts]
    first = uses.index(True) if any(uses) else len(parts)
    return parts[:first], "\n".join(parts[first:])


def argument_places(code: str, role: str) -> Iterator[tuple[str, int]]:
    """The functions that --call hands an operand to, each with the argument's index."""
    for called in re.finditer(r"(\w+)\s*(?:(?:::)?<[^()]*>)?\s*\(", code):
        listed = scanning.split(code[called.end() : scanning.closing(code, called.end() - 1)])
        for index, argument in enumerate(listed):
            if re.fullmatch(rf"(&\s*(mut\s+)?)?{role}(\.\w+\(\)|\[0\])?", argument):
                yield called[1], index


def no_function(symbol: str, source: Path, names: Sequence[str]) -> BuildError:
    offered = [name for name in dict.fromkeys(names) if name != "main"]
    if not offered:
        return BuildError(f"{source.name} has no function {symbol}")
    return BuildError(f"in {source.name}: {unknown('function', symbol, offered)}")


def unfit(name: str, declaration: str, example: str, why: str = "no way of calling it fits") -> str:
    return (
        f"cannot call {name}: {why}. It is declared as\n  {declaration}\n"
        f"Name the file alone and write the call yourself, starting from: --call '{example}'"
        + "\nFill in each <...>; --setup can make what it needs."
        * bool(re.search(r"(^|[(, ])<", example))
    )
