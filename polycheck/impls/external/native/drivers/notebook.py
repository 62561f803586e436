"""What snippets from a contest notebook take for granted."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from polycheck.impls.external.native.drivers import scanning
from polycheck.impls.external.native.drivers.driver import packaged
from polycheck.impls.external.native.drivers.neighbours import repository_of
from polycheck.impls.external.native.toolchain import CXX, Language, language_of

HEADERS = "the standard headers"
_STANDARD = """algorithm array bitset cassert chrono climits cmath complex cstdint cstdio cstdlib cstring
deque functional iomanip iostream limits list map memory numeric optional queue random set sstream stack
string tuple unordered_map unordered_set utility valarray vector"""
_STANDARD_C = "assert limits math stdbool stddef stdint stdio stdlib string"
_TYPES = {
    "ll LL lint i64 Int int64": "long long",
    "ull ULL u64 uint64": "unsigned long long",
    "u32 uint": "unsigned",
    "i32": "int",
    "i128": "__int128",
    "u128": "unsigned __int128",
    "ld LD": "long double",
    "db": "double",
}
_CXX_TYPES = {
    "vi VI": "std::vector<int>",
    "vl vll VL": "std::vector<long long>",
    "vd": "std::vector<double>",
    "vvi": "std::vector<std::vector<int>>",
    "pii PII": "std::pair<int, int>",
    "pll": "std::pair<long long, long long>",
    "cd": "std::complex<double>",
}
# A loop of three arguments is left to KACTL's meaning; with two it counts from 0.
_LOOP = """#define PC_FOURTH(a, b, c, d, ...) d
#define PC_FROM(i, a, b) for (int i = a; i < (b); ++i)
#define PC_UPTO(i, b) PC_FROM(i, 0, b)
#define {0}(...) PC_FOURTH(__VA_ARGS__, PC_FROM, PC_UPTO, )(__VA_ARGS__)"""
_CXX_OTHERS = {
    "rep REP FOR F0R forn": _LOOP,
    "sz SZ": "#define {0}(x) (int)(x).size()",
    "all ALL": "#define {0}(x) std::begin(x), std::end(x)",
    "pb": "#define pb push_back",
    "eb": "#define eb emplace_back",
    "mp": "#define mp std::make_pair",
    "fi": "#define fi first",
    "se": "#define se second",
    "V vc": "template <class T> using {0} = std::vector<T>;",
    "PI pi": "const long double {0} = 3.14159265358979323846264338327950288L;",
}
_C_OTHERS = {"complex I": "#include <complex.h>"}
MODULAR = ("mod", "MOD", "Mod", "mint", "Mint", "modint")
_DEFINITION = re.compile(
    r"^(?:#define +(\w+).*|(?:template *<.*> *)?using (\w+) *=[^;]*;|typedef [^;{]*?(\w+);"
    r"|const(?:expr)? [\w ]*?(\w+) *=[^;]*;)",
    re.MULTILINE,
)
_MODULUS = re.compile(rb"(?m)^(const(?:expr)? [\w ]*\b(?:mod|MOD|Mod) *=)[^;,]*")
_COMPLAINTS = re.compile(
    r"error: (?:.*undeclared identifier|unknown type name|no template named|.*no member named"
    r"|there are no arguments to|.*undeclared function|implicit declaration of function) '(\w+)'"
    r"|error: '(?:\w+::)?(\w+)' (?:was not declared|does not name|has not been declared|undeclared"
    r"|is not a(?! member of '(?!std'))|in namespace 'std' does not)"
)


def _definitions(language: Language) -> dict[str, str]:
    types = _TYPES | (_CXX_TYPES if language == CXX else {})
    table = {names: f"typedef {meaning} {{0}};" for names, meaning in types.items()}
    table |= _CXX_OTHERS if language == CXX else _C_OTHERS
    return {name: text.format(name) for names, text in table.items() for name in names.split()}


def missing_names(complaints: str) -> list[str]:
    return list(dict.fromkeys(first or second for first, second in _COMPLAINTS.findall(complaints)))


def stand_in_modint(code: str) -> str:
    """Its residue has the name by which the code most often reads one."""
    field = max(("x", "v", "_v", "value"), key=lambda name: len(re.findall(rf"\.\s*{name}\b(?!\s*\()", code)))
    return re.sub(r"\bx\b", field, packaged("modint.hpp"))


class Notebook:
    """Names come from the notebook's own template where there is one, and else have their usual meanings."""

    def __init__(self, source: Path, language: Language) -> None:
        self._source, self._language = source, language
        self._usual = _definitions(language)
        self._template: Path | None = None
        self._borrowed: dict[str, str] = {}
        self._chooses_modulus = False  # In the template's place.
        self.supplied: list[str] = []

    @property
    def macros(self) -> list[str]:
        known = self._usual | self._borrowed
        return [name for name in self.supplied if known.get(name, "").startswith("#define")]

    @property
    def borrowed_macros(self) -> str:
        """Those without which its declarations cannot be read."""
        lines = [line for name, line in self._borrowed.items() if name in self.supplied and line[0] == "#"]
        return "".join(f"{line}\n" for line in lines) * any("template" in line for line in lines)

    @property
    def has_modulus(self) -> bool:
        return self._chooses_modulus or any(
            name in MODULAR and name not in self._borrowed for name in self.supplied
        )

    def doubtful_loops(self, code: str) -> list[str]:
        """Notebooks differ on whether a loop includes its upper end. One that does not mostly starts at 0."""
        guessed = [name for name in self.macros if name not in self._borrowed]
        doubtful = []
        for name in (name for name in guessed if "PC_FROM" in self._usual[name]):
            starts = (found.end() for found in re.finditer(rf"\b{name}\s*\(", code))
            loops = [scanning.split(code[at : scanning.closing(code, at - 1)])[1:] for at in starts]
            usual = [
                ends for ends in loops if ends[:-1] in ([], ["0"]) and not re.search(r"-\s*1$", "".join(ends))
            ]
            doubtful += [name] * (2 * len(usual) < len(loops))
        return doubtful

    def note(self, shown: Callable[[Path], str]) -> str:
        guessed = [name for name in self.supplied[1:] if name not in self._borrowed]
        borrowed = [name for name in self.supplied if name in self._borrowed]
        parts = [", ".join([HEADERS, *["using namespace std"] * (self._language == CXX), *guessed])]
        if borrowed and self._template:
            parts.append(f"{', '.join(borrowed)} from {shown(self._template)}")
        return f"to build it, these were supplied: {'; '.join(parts)}"

    def whole_template(self, complaints: str) -> Path | None:
        """Once, where single lines of it were not enough."""
        template = self._template
        if template is None or not self._borrowed:
            return None
        text = template.read_bytes()
        if not any(re.search(rf"\b{name}\b".encode(), text) for name in missing_names(complaints)):
            return None
        self._borrowed, self.supplied = {}, [HEADERS]
        return template

    def with_our_modulus(self, text: bytes) -> bytes:
        """Whoever pastes a helper sets its modulus to the problem's."""
        text, count = _MODULUS.subn(rb"\1 POLYCHECK_MOD", text)
        self._chooses_modulus |= bool(count)
        return text

    def withdraw_modint(self) -> None:
        """Another file has joined, which may bring the notebook's own."""
        self.supplied = [name for name in self.supplied if name not in MODULAR]

    def supply(self, complaints: str, code: str) -> bool:
        """Adds what the complaints about the preprocessed `code` name. False if there is nothing to add."""
        named = missing_names(complaints)
        # GCC does not name a base class that is missing.
        if not named and (self.supplied or "expected template-name" not in complaints):
            return False
        if not self.supplied:
            self._template = _template_near(self._source)
            self._borrowed = _lines_of(self._template) if self._template else {}
            # Until the headers are there, the complaints are mostly echoes.
            wanted = [HEADERS, *(name for name in self._usual if _is_plainly_missing(name, code))]
        else:
            wanted = [
                name for name in self._usual | self._borrowed if name in named and name not in self.supplied
            ]
            modular = [name for name in MODULAR if self._language == CXX or "int" not in name]
            wanted = wanted or [name for name in modular if name in named and name not in self.supplied]
        for name in wanted:
            used = re.findall(r"\w+", self._borrowed.get(name, ""))
            wanted += [
                word
                for word in dict.fromkeys(used)
                if word in self._borrowed and word not in (*wanted, *self.supplied)
            ]
        self.supplied += wanted
        return bool(wanted)

    def prelude(self, mod: int, code: str) -> str:
        if not self.supplied:
            return ""
        if self._language == CXX:
            each = "".join(f"#include <{name}>\n" for name in _STANDARD.split())
            lines = [f"#if __has_include(<bits/stdc++.h>)\n#include <bits/stdc++.h>\n#else\n{each}#endif"]
            lines += ["using namespace std;", f"#define POLYCHECK_MOD {mod}{'ULL' * (mod >= 2**63)}"]
        else:
            lines = [f"#include <{name}.h>" for name in _STANDARD_C.split()]
        for name in (name for name in self.supplied if name not in self._borrowed):
            if name in MODULAR and "int" in name:
                lines += [stand_in_modint(code), f"using {name} = pc_modint<{mod}ULL>;"]
            elif name in MODULAR:
                lines.append(
                    f"static const {'int' if mod < 2**31 else 'unsigned long long'} {name} = {mod}ULL;"
                )
            else:
                lines.append(self._usual.get(name, ""))
        return "\n".join(
            [*lines, *(line for name, line in self._borrowed.items() if name in self.supplied), ""]
        )


def _template_near(source: Path) -> Path | None:
    for home in repository_of(source):
        with suppress(OSError):
            for file in sorted([*home.glob("[Tt]emplate*.*"), *home.glob("*/[Tt]emplate*.*")]):
                if file != source and language_of(file) == CXX and file.is_file():
                    return file
    return None


def _lines_of(template: Path) -> dict[str, str]:
    """Its definitions that take one line, by name."""
    text = template.read_text(encoding="utf-8", errors="replace").replace("\\\n", " ")
    lines = {next(filter(None, line.groups())): line[0] for line in _DEFINITION.finditer(text)}
    return {name: line for name, line in lines.items() if not _MODULUS.match(line.encode())}


def _is_plainly_missing(name: str, code: str) -> bool:
    if name not in ("ll", "vi", "pii", "rep", "sz", "all"):
        return False
    is_macro = name in ("rep", "sz", "all")
    is_used = re.search(rf"(?<![\w.]){name}\s*\(" if is_macro else rf"\b{name}\b", code)
    defining = rf"\b(?:int|auto|void|bool|size_t|using|struct)\s+{name}\b|>\s+{name}\s*\("
    defining += rf"|typedef[^;]*\b{name}\s*[;,]"
    return bool(is_used) and not re.search(defining, code)
