"""The driver of a Rust function or --call. It is put in the function's module, so privacy does not matter."""

import functools
import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from polycheck.contract.contract import DEFAULT_MOD
from polycheck.impls.external.native.drivers import driver, scanning, suggestion
from polycheck.impls.external.native.drivers.driver import (
    MODULUS_NAME,
    SETUP_NAME,
    BuildError,
    Driver,
    Need,
    Way,
    WrongElements,
    packaged,
)
from polycheck.impls.external.native.drivers.rust.crate import Crate, Item
from polycheck.impls.external.native.drivers.rust.elements import STAND_IN, Types, parts_of
from polycheck.impls.external.native.drivers.rust.generics import Generics, number_of
from polycheck.impls.external.native.function import Form, Function, Parameter
from polycheck.impls.external.native.host import RESULT
from polycheck.impls.runner import Limits
from polycheck.impls.target import Target

_Listed = Sequence[tuple[str, str]]


class RustDriver(Driver):
    def __init__(self, target: Target, source: Path, symbol: str | None, limits: Limits) -> None:
        super().__init__(target, symbol, limits)
        self._crate = Crate(target, source, symbol)
        self._generics = Generics(self._crate)

    @property
    def names(self) -> Sequence[str]:
        return ["::".join(item.path) for item in self._crate.items]

    @property
    def initializers(self) -> Sequence[str]:
        items = (item for item in self._crate.items if item.file == self._crate.source and not item.owner)
        return [item.shown for item in items if SETUP_NAME.search(item.path[-1])]

    @property
    def declarations(self) -> object:
        return tuple(self._crate.texts)

    def example(self, need: Need) -> str:
        name = re.sub(r"<.*>", "", str(self.symbol)).rstrip(":").rpartition("::")[2]
        named = (item for item in self._crate.items if item.path[-1] == name)
        item = min(named, key=lambda item: item.file != self._crate.source, default=None)
        if item is None:
            return super().example(need)
        types, owner = self._types(need), item.path[-2] if item.owner else ""

        def listed(function: Item, taken: int = 0) -> str:
            places = []
            for own, kind in (parameter for parameter in function.parameters if parameter[0] != "self"):
                borrow, form, element = parts_of(types.expanded(kind))
                handed = f"{borrow} {{}}.to_vec()".lstrip() if form == Form.CONTAINER else "{}"
                is_array = form != Form.SCALAR or element.startswith("[")
                places.append(suggestion.Place(own, kind, is_array, "mut" in borrow, handed))
            return suggestion.arguments(places, need, taken)

        if not item.parameters or item.parameters[0][0] != "self":
            return f"{f'{owner}::' * bool(owner)}{name}({listed(item)})"
        new = self._constructor(item)
        made = f"{owner}::new({listed(new)})" if new else f"<a {owner}>"
        return f"{made}.{name}({listed(item, need.signature.vectors[0] in driver.names_in(made))})"

    def _types(self, need: Need) -> Types:
        return Types(self._crate.code, are_integers=need.op == "multiply")

    def attempts(self, need: Need) -> Iterator[Sequence[Way]]:
        crate = self._crate
        if code := self.code(need):
            yield list(self._written(code, need))
            return
        parts = scanning.split(str(self.symbol).replace("::<", "<").removeprefix("crate::"), "::")
        given = {part.partition("<")[0]: scanning.split(part.partition("<")[2][:-1]) for part in parts}
        path = tuple(part.partition("<")[0] for part in parts)
        items = [item for item in crate.items if item.path[-len(path) :] == path]
        if not items:
            raise driver.no_function(str(self.symbol), crate.source, self.names)
        items = [item for item in items if item.file == crate.source] or items
        for item in sorted(items, key=lambda item: len(item.path))[:3]:
            yield list(self._named(item, given, need))

    def _named(self, item: Item, given: dict[str, list[str]], need: Need) -> Iterator[Way]:
        types, owner_name = self._types(need), item.path[-2] if item.owner else ""
        generics = [
            *itertools.zip_longest(
                item.owner_generics, given.get(owner_name, ())[: len(item.owner_generics)]
            ),
            *itertools.zip_longest(item.generics, given.get(item.path[-1], ())[: len(item.generics)]),
        ]
        names = [re.findall(r"\w+", generic.removeprefix("const "))[0] for generic, _ in generics]
        choices = [
            [self._generics.qualified(own, item.file)]
            if own
            else self._generics.arguments(generic, item, need)
            for generic, own in generics
        ]
        alike_first = sorted(
            itertools.islice(itertools.product(*choices), 200), key=lambda own: len(set(own))
        )
        for values in alike_first[:6]:
            bound = dict(zip(names, values, strict=True))

            def spelt(text: str, bound: dict[str, str] = bound) -> str:
                text = re.sub(r"'\w+\s*,?", "", re.sub(r"\bSelf\b", item.owner, text))
                text = re.sub(r"\w+", lambda word: bound.get(word[0], word[0]), text)
                return re.sub(r"\b(\w+)::(\w+)", self._generics.associated, text)

            own = values[len(item.owner_generics) :]
            callee = (
                f"<{spelt(item.owner)}>::" * bool(item.owner)
                + item.path[-1]
                + f"::<{', '.join(own)}>" * bool(own)
            )
            listed = [(name, types.expanded(spelt(kind))) for name, kind in item.parameters]
            receivers, skipped = [""], 0
            chosen = [f"{name} = {value}" for name, value in bound.items() if value.startswith("crate::")]
            notes = [f"it is generic, and was given {', '.join(chosen)}"] * bool(chosen)
            if listed and listed[0][0] == "self":
                lent, owner = listed.pop(0)[1].removesuffix("self").removeprefix("mut"), spelt(item.owner)
                new = self._constructor(item)
                if types.is_operand(parts_of(owner).element) and need.signature.kind != "interpolation":
                    listed.insert(0, ("self", f"{lent} {owner}".strip()))
                elif new and new.parameters and need.may_construct and not _takes_only_a_modulus(new):
                    listed[:0] = [(name, types.expanded(spelt(kind))) for name, kind in new.parameters]
                    skipped = len(new.parameters)
                    made = f"<{owner}>::new({', '.join(f'pc_{index}' for index in range(skipped))})"
                    is_wrapped = re.search(r"->\s*[\w:]*(Result|Option)\b", new.shown)
                    receivers = [f"{lent} {made}{'.into_iter().next().unwrap()' * bool(is_wrapped)}, "]
                    notes += [
                        f"each call makes a new {owner_name}, from the first {skipped} of the arguments"
                    ]
                else:
                    receivers = [f"{lent} <{owner}>::{maker}, " for maker in self._makers(item, need)]
            kinds = [
                *(kind for _, kind in listed),
                *(types.expanded(spelt(kind)) for kind in _returned(item)),
            ]
            for receiver, elements in itertools.product(receivers, types.implementations(kinds)):
                call = (
                    f"{callee}({receiver}{', '.join(f'pc_{index}' for index in range(skipped, len(listed)))})"
                )
                build = functools.partial(self._built, need, item, listed, elements, call, notes=notes)
                yield Way(build, ", ".join(values).replace(STAND_IN, "modint"))

    def _constructor(self, item: Item) -> Item | None:
        return next((own for own in self._crate.items if own.path == (*item.path[:-1], "new")), None)

    def _makers(self, item: Item, need: Need) -> list[str]:
        """Of the object that a method is called on."""
        new = self._constructor(item)
        if new is None or not new.parameters:
            return ["new()", "default()"][new is None :]
        if _takes_only_a_modulus(new):
            return [f"new({need.mod or DEFAULT_MOD})"]
        why = f"it is a method, and `{new.shown}` takes arguments"
        raise BuildError(driver.unfit(self.target.text, item.shown, self.example(need), why))

    def _written(self, code: str, need: Need) -> Iterator[Way]:
        types, code = self._types(need), driver.with_modulus(code, need.mod)
        roles = need.roles_in(f"{code} {driver.with_modulus(self.target.setup or '', need.mod)}")

        def elements(role: str) -> list[str]:
            takers = [
                (parts_of(types.expanded(own[index][1])).element, item)
                for name, index in driver.argument_places(code, role)
                for item in self._crate.items
                if item.path[-1] == name
                and index < len(own := [p for p in item.parameters if p[0] != "self"])
            ]
            taken = [kind for taker in takers for kind in self._generics.instances(*taker, need)]
            number = number_of(need)
            if need.op == "multiply":
                return [*(kind for kind in taken[:1] if not types.is_whole(kind)), "str"]
            if need.is_float and need.is_complex(role):
                named = re.findall(r"\b(?:struct|use [^;]*)\s*\b(Complex\w*)(<)?", self._crate.code)[:1]
                paths = [self._generics.qualified(name, self._crate.source) for name, _ in named]
                own_types = [text for name in paths for text in (name, f"{name}<{number}>")]
                return [*taken[:1], *own_types, f"({number}, {number})"]
            return [*taken[:1], number, *["u64", "u32", "i64"] * (need.dtype is None)]

        called = (item for item in self._crate.items if item.path[-1] in driver.names_in(code))
        returned = [
            types.expanded(kind.replace("Self", item.owner))
            for item in called
            if not item.generics and not item.owner_generics and item.path[-1] != "new"
            for kind in _returned(item)
        ][:2]
        for element in dict.fromkeys(elements(roles[0])):
            listed = []
            for role in roles:
                held = elements(role)[0] if role.startswith("out") and need.signature.takes_real else element
                number = number_of(need) if role == need.signature.query else "usize"
                number, is_slice = element if role == driver.POINT else number, need.is_array(role)
                listed.append((role, ("&str" if held == "str" else f"&mut [{held}]") if is_slice else number))
            named = "".join(f"let mut {role} = pc_{index}; " for index, role in enumerate(roles))
            kinds = [kind for _, kind in listed]
            for implementation in dict.fromkeys(
                [*types.implementations(kinds), *types.implementations(kinds + returned)]
            ):
                yield Way(
                    functools.partial(self._built, need, None, listed, implementation, code, named), element
                )

    def _built(
        self,
        need: Need,
        item: Item | None,
        listed: _Listed,
        elements: str,
        call: str,
        named: str = "",
        notes: Sequence[str] = (),
    ) -> Function:
        described, made, lent, sent = [], [], [], []
        for index, (_, kind) in enumerate(listed):
            borrow, form, element = parts_of(kind)
            is_text, is_writable = element == "str", "mut" in borrow
            is_whole = form == Form.SCALAR and self._types(need).is_whole(element)
            row = f"<{'pc::String' if is_text else element} as pc::Answer>::form()"
            row = row if is_whole else f"pc::Form {{ form: {form.value}, ..{row} }}"
            described.append(f"pc_f.describe({index}, {str(is_writable).lower()}, {row});")
            if form == Form.POINTER:
                lent.append(f"let pc_{index} = pc_f.slot({index}).data as {kind};")
                continue
            maker = "text" if is_text else f"{'one' if form == Form.SCALAR else 'many'}::<{element}>"
            value = f"<{element} as pc::Whole>::made(pc_f, {index})" if is_whole else f"pc_f.{maker}({index})"
            made.append(f"let mut pc_own{index} = {value};")
            lent.append(
                f"let pc_{index} = {borrow} pc_own{index}{'[..]' * (form == Form.VIEW or kind == '&str')};"
            )
            sent += [f"pc_f.send({index}, &pc_own{index});"] * is_writable
        setup = driver.with_modulus(self.target.setup or "", need.mod)
        parts = [driver.ended(part) for part in driver.statements(setup)]
        given = {"n", "m", *(name for name, _ in listed if not item)}
        if not any(
            re.match(r"(let|use|type|const|static|fn)\b", p) or given & driver.names_in(p) for p in parts
        ):
            parts = [f"if !PC_READY {{ PC_READY = true; {' '.join(parts)} }}"]
        crate = self._crate
        text = f"""mod polycheck_driver {{
use super::*;
mod pc {{ {packaged("thunk.rs")} {packaged("modint.rs") * (STAND_IN in elements)} }}
use self::pc::{{Mul as _, MulAssign as _}};
{elements}
static mut PC_READY: bool = false;
#[{"unsafe(no_mangle)" if crate.is_2024 else "no_mangle"}]
pub unsafe extern "C" fn polycheck_run(pc_f: &pc::Frame) {{
    if pc_f.arity < 0 {{ {" ".join(described)} }}
    pc_f.run(|| {{
        let (n, m) = (pc_f.n, pc_f.m);
        {" ".join(made + lent)} {named}
        {" ".join(parts)}
        (pc_f.tick)(1);
        let pc_value = {{ {call} }};
        (pc_f.tick)(0);
        {" ".join(sent)}
        pc_value
    }})
}} }}"""
        place = (item.file, item.module_end) if item else (crate.source, len(crate.texts[crate.source]))
        try:
            binary = crate.build(text, *place, item, need.mod or DEFAULT_MOD)
        except BuildError as error:
            if item and "polycheck-driver.rs" in str(error).partition("-->")[2].partition("\n")[0]:
                reason = str(error).partition("error")[2].partition(": ")[2].partition("\n")[0]
                line = int(str(error).partition("polycheck-driver.rs:")[2].partition(":")[0] or 0)
                is_in_call = (
                    line > text[: text.index("static mut PC_READY")].count("\n") and "pc::" not in reason
                )
                is_in_call = is_in_call or reason.startswith("cannot find type")
                raise (
                    WrongElements
                    if is_in_call and "argument" not in reason and "`new`" not in reason
                    else BuildError
                )(driver.unfit(self.target.text, item.shown, self.example(need), reason)) from None
            raise
        rows, mod = self.describe(binary, need), need.mod or DEFAULT_MOD
        return Function(
            binary,
            item.path[-1] if item else "",
            tuple(Parameter.described(rows[index], name, kind) for index, (name, kind) in enumerate(listed)),
            Parameter.described(rows.get(RESULT)),
            len(listed),
            item.shown if item else call,
            (*crate.notes, *notes),
            roles=() if item else tuple(name for name, _ in listed),
            built_for=mod if str(mod) in call or crate.chooses_modulus else None,
        )


def _takes_only_a_modulus(new: Item) -> bool:
    return len(new.parameters) == 1 and MODULUS_NAME.fullmatch(new.parameters[0][0]) is not None


def _returned(item: Item) -> list[str]:
    """Its result's type, if that may be the user's own or a vector of it."""
    found = re.search(r"\)\s*->\s*(?:Option<(.*)>|(.*?))\s*(?:\bwhere\b.*)?$", item.shown)
    kind = (
        (found[1] or found[2]).replace("Self::Output", re.sub(r"^&\s*('\w+)?\s*", "", item.owner))
        if found
        else ""
    )
    return (
        [kind]
        if re.fullmatch(r"[\w:]+(<.*>)?|\[.*\]", kind) and not kind.startswith(("Result", "Box"))
        else []
    )
