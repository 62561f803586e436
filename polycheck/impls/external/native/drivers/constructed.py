"""A C++ method whose object is made from a length or from the nodes is called with the constructor's too."""

import re
from collections.abc import Iterator
from dataclasses import replace

from polycheck.impls.external.native.drivers.counted import Adapter
from polycheck.impls.external.native.drivers.driver import Need
from polycheck.impls.external.native.drivers.scanning import Declaration, Outline

_MOST_CONSTRUCTORS = 2


def adapters(declared: Declaration, outline: Outline, need: Need) -> Iterator[Adapter]:
    is_method = declared.scopes and not re.search(r"\b(static|friend)\b", declared.before)
    is_generic = declared.template or any(scope.template for scope in declared.scopes)
    if not is_method or is_generic or not need.may_construct:
        return
    owner, path = declared.scopes[-1].name, "::".join(["", *declared.path[:-1]])
    constructors = [
        made
        for made in outline.constructors
        if made.scopes == declared.scopes and made.required and not made.template
        if not any(re.search(rf"\b({owner}|initializer_list)\b", one.type) for one in made.parameters)
    ]
    for made in constructors[:_MOST_CONSTRUCTORS]:
        listed = [*made.parameters[: made.required], *declared.parameters[: declared.required]]
        names = [f"pc_p{index}" for index in range(len(listed))]
        parameters = ", ".join(one.renamed(name) for one, name in zip(listed, names, strict=True))
        first, rest = ", ".join(names[: made.required]), ", ".join(names[made.required :])
        # Inside a class that derives from it, its own names for types are in sight.
        inside = (
            f"struct pc_maker : {path} {{ static auto call({parameters}) "
            f"{{ {path} pc_object({first}); return pc_object.{declared.name}({rest}); }} }};"
        )
        spaces = [scope.name for scope in declared.scopes if scope.name and not scope.is_class]
        text = "".join(f"namespace {space} {{" for space in spaces) + inside + "}" * len(spaces)
        yield Adapter(
            f"{text}\nstatic auto &pc_adapter = {'::'.join([*spaces, 'pc_maker'])}::call;",
            Declaration((), "pc_adapter", "auto", tuple(replace(one, default=None) for one in listed)),
            f"each call makes a new {owner}, from the first {made.required} of the arguments",
        )
