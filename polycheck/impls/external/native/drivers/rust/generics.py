"""The types and constants to try for the generic parameters that the user left out."""

import itertools
import re
from pathlib import Path

from polycheck.contract.contract import DEFAULT_MOD
from polycheck.impls.external.native.drivers import driver, scanning
from polycheck.impls.external.native.drivers.driver import MODULUS_NAME, Need
from polycheck.impls.external.native.drivers.rust.crate import Crate, Item, masked
from polycheck.impls.external.native.drivers.rust.elements import STAND_IN

_USUAL_NUMBERS = ("i64", "u64", "u32", "i32", "f64")


class Generics:
    def __init__(self, crate: Crate) -> None:
        self._crate = crate

    def associated(self, path: re.Match[str]) -> str:
        """What `T::Name` stands for, which Rust does not resolve once `T` is spelt out."""
        code = self._crate.code
        for impl in re.finditer(rf"\bimpl\b[^{{;]*\bfor\s+{path[1]}\s*\{{", code):
            body = code[impl.end() : scanning.closing(code, impl.end() - 1)]
            if found := re.search(rf"\btype\s+{path[2]}\s*=\s*([^;]+);", body):
                return re.sub(r"\bSelf\b", path[1], found[1])
        return path[0]

    def arguments(self, generic: str, item: Item, need: Need) -> list[str]:
        """For a generic parameter that the user left out."""
        name, mod = re.findall(r"\w+", generic.removeprefix("const "))[0], need.mod or DEFAULT_MOD
        if generic.startswith("const "):
            return [str(mod if MODULUS_NAME.fullmatch(name) else need.length or driver.USUAL_LENGTH)]
        # A type that a slice holds is no marker of a modulus.
        is_held = re.search(rf"(\[|\bVec<)\s*{name}\s*[];>]", item.shown)
        is_modular = re.search(rf"\b{name}\s*:\s*(\w+::)*\w*(Mod|Prime|N[Tt][Tt])", f"{generic} {item.shown}")
        if not is_held and (is_modular or name == "M"):
            markers = self._markers(mod)
            # A marker from another crate most often lies beside its trait, and is named as AtCoder's are.
            trait = re.search(rf"\b{name}\s*:\s*(Mod\w*)", f"{generic} {item.shown}")
            home = trait and re.search(rf"\buse\s+(\w+)::[^;]*\b{trait[1]}\b", self._crate.code)
            if home and not markers and home[1] not in ("crate", "super", "self"):
                return [f"{home[1]}::Mod{mod}"]
            if markers:
                return markers[:2]
        is_element = (
            any(re.search(rf"\b{name}\b(?!::)", kind) for _, kind in item.parameters) or name in item.owner
        )
        if need.dtype and is_element and (need.is_float or not need.mod):
            return [number_of(need)]
        # Floats come last: over them, code that is generic is seldom modular.
        numbers = list(dict.fromkeys([number_of(need), *_USUAL_NUMBERS]))
        bounds = " ".join(re.findall(rf"\b{name}\s*:([^{{;]*)", f"{generic}; {item.shown}"))
        traits = "|".join(re.findall(r"\btrait\s+(\w+)", self._crate.code)) or "$^"
        own = [
            kind
            for trait in re.findall(rf"\b(?:{traits})\b", bounds)
            for kind in re.findall(rf"\bimpl\s+(?:\w+::)*{trait}\s+for\s+(\w+)\s*\{{", self._crate.code)
        ]
        own = [self.qualified(kind, item.file) for kind in dict.fromkeys(own) if kind not in ("f32", "f64")]
        own = own or [
            self.qualified(alias, item.file)
            for alias in self._modints(mod)
            if re.search(r"(?i)mod|field", bounds)
        ]
        takes_modulus = any(
            MODULUS_NAME.fullmatch(own) and own != "m" and kind[0] not in "&[V"
            for own, kind in item.parameters
        )
        modint = [f"{STAND_IN}<{mod}>"] * bool(need.mod and mod < 2**64 and not own and not takes_modulus)
        return list(dict.fromkeys([*modint, *own[:3], *numbers]))

    def _markers(self, mod: int) -> list[str]:
        """Types that stand for this modulus. A macro may declare them, and then names them beside it."""
        digits, found = "_?".join(str(mod)), []
        forms = (
            rf"\b(?:struct|enum)\s+(\w*{mod})\b",
            rf"\w!\s*[({{\[]\s*([A-Z]\w*)\s*[,:=]>?\s*{digits}(?!\d)",
            rf"\w!\s*[({{\[]\s*{digits}\w*\s*[,:=]>?\s*([A-Z]\w*)",
            rf"\bimpl\b[^{{;]*\bfor\s+([A-Z]\w*)\s*\{{[^}}]*?\b{digits}(?!\d)",
        )
        for form, (file, text) in itertools.product(forms, self._crate.texts.items()):
            found += [
                self._crate.path_at(file, one.start(), one[1]) for one in re.finditer(form, masked(text))
            ]
        return list(dict.fromkeys(found))

    def _modints(self, mod: int) -> list[str]:
        """The crate's aliases that lead to this modulus, at once or through a marker's line."""
        lines = [line for line in self._crate.code.splitlines() if str(mod) in line.replace("_", "")]
        words = {
            word
            for line in lines
            for word in re.findall(r"\w+", line)
            if word[0].isupper() or word[0].isdigit()
        }
        aliases = re.findall(r"\btype\s+(\w+)\s*=\s*[\w:]+<\s*(\w+)", self._crate.code)
        return [alias for alias, argument in aliases if argument in words]

    def qualified(self, name: str, user: Path) -> str:
        """A type that the user names may be out of sight of the function's module."""
        for file, text in self._crate.texts.items():
            found = re.search(rf"\bpub(\(crate\))? (struct|enum|type) {re.escape(name)}\b", text)
            if found and file != user:
                return self._crate.path_at(file, found.start(), name)
        return name

    def instances(self, element: str, item: Item, need: Need) -> list[str]:
        """An element's type, with any generic parameter inside it filled in. A bare one says nothing."""
        for generic in (*item.owner_generics, *item.generics):
            name = re.findall(r"\w+", generic.removeprefix("const "))[0]
            if element == name or element.startswith(f"{name}::"):
                return []
            element = re.sub(rf"\b{name}\b", self.arguments(generic, item, need)[0], element)
        return [element]


def number_of(need: Need) -> str:
    return "f64" if need.number == "longdouble" else need.number[0] + need.number[-2:]
