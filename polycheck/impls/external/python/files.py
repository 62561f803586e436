"""Importing a user's file, even if its package will not import or its top-level code wants input."""

import ast
import importlib
import importlib.machinery
import importlib.util
import inspect
import linecache
import re
import symtable
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from types import ModuleType

import numpy as np

from polycheck.base import textfile
from polycheck.impls.external.isolation import tracebacks
from polycheck.impls.external.python.expressions import global_names

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_MUTABLE = (list, dict, set, bytearray, np.ndarray)


def import_file(file: Path, wanted: Sequence[str], notes: list[str]) -> ModuleType:
    """`wanted` are the names, or the code, that will be used from it. What had to be left out is noted."""
    for module in list(sys.modules.values()):
        if inspect.ismodule(module) and vars(module).get("__file__") == str(file):
            return module
    root, packages = file.parent, list[str]()
    while (root / "__init__.py").is_file() and root.name.isidentifier() and file.stem.isidentifier():
        root, packages = root.parent, [root.name, *packages]
    sys.path[:0] = dict.fromkeys([str(root), str(file.parent)])
    sys.argv = [str(file)]
    _stand_in_for_pypy()
    if packages and file.stem == "__init__":
        return importlib.import_module(".".join(packages))
    for depth in range(1, len(packages) + 1):
        _import_package(root, packages[:depth], notes)
    name = ".".join([*packages, file.stem.replace(".", "_")])
    if packages and name in sys.modules:
        return sys.modules[name]
    while name in sys.modules or name in sys.stdlib_module_names:
        name += "_"
    source = _source_of(file)
    # Cached bytecode would miss an edit that keeps the size and falls in the same second.
    code = compile(source, str(file), "exec", dont_inherit=True)
    try:
        exec(code, vars(module := _new_module(name, file)))
    except (Exception, SystemExit) as error:
        tree = ast.parse(source)
        functions = [it.name for it in tree.body if isinstance(it, ast.FunctionDef)]
        wanted = wanted or functions * (len(functions) == 1)
        if not wanted or not _run_what_works(tree, module := _new_module(name, file), wanted):
            raise
        notes.append(
            f"top-level code that it does not need was left out: it raised {tracebacks.one_line(error)}"
        )
    return module


def _stand_in_for_pypy() -> None:
    """Contest code tunes PyPy's compiler, which changes no answer."""
    if "pypyjit" not in sys.modules and importlib.util.find_spec("pypyjit") is None:
        module = sys.modules["pypyjit"] = ModuleType("pypyjit")
        vars(module)["set_param"] = lambda *words, **settings: None


def _source_of(file: Path) -> str | bytes:
    data = file.read_bytes()
    if not textfile.wide_encoding(data):
        return data
    text = textfile.decode(data, file)
    linecache.cache[str(file)] = (len(text), None, text.splitlines(keepends=True), str(file))
    return text


def _new_module(name: str, file: Path) -> ModuleType:
    loader = importlib.machinery.SourceFileLoader(name, str(file))
    spec = importlib.util.spec_from_file_location(name, file, loader=loader)
    assert spec
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    if parent := sys.modules.get(name.rpartition(".")[0]):
        vars(parent).setdefault(name.rpartition(".")[2], module)
    return module


def _import_package(root: Path, parts: Sequence[str], notes: list[str]) -> None:
    name = ".".join(parts)
    try:
        importlib.import_module(name)
    except (Exception, SystemExit) as error:
        _new_module(name, root.joinpath(*parts, "__init__.py"))
        notes.append(f"loaded without the __init__.py of {name}, which raised {tracebacks.one_line(error)}")


def _run_what_works(tree: ast.Module, module: ModuleType, wanted: Sequence[str]) -> bool:
    """Run it statement by statement. One that fails must not matter to what is wanted."""
    scope = vars(module)
    future = [s for s in tree.body if isinstance(s, ast.ImportFrom) and s.module == "__future__"]
    failed: dict[ast.stmt, BaseException] = {}
    for statement in tree.body:
        try:
            exec(
                compile(ast.Module([*future, statement], []), scope["__file__"], "exec", dont_inherit=True),
                scope,
            )
        except (Exception, SystemExit) as error:
            failed[statement] = error
    definitions = {s.name: s for s in tree.body if isinstance(s, _DEFINITIONS)}
    named = {word for text in wanted for word in re.findall(r"\w+", text)} & definitions.keys()
    named |= {text.partition(".")[0] for text in wanted if re.fullmatch(r"[\w.]+", text)}
    needed = _reached(named, definitions)
    tables = {name for name in needed if isinstance(scope.get(name), _MUTABLE) or _is_own_object(scope, name)}
    for statement, raised in failed.items():
        helpers = _reached(_read_by(statement), definitions, needed) & (definitions.keys() - needed)
        for part in (statement, *(definitions[name] for name in helpers)):
            if _bound_by(part) & needed or _read_by(part) & tables or "*" in _bound_by(part):
                if isinstance(raised, NameError) and _is_bound_by_any(raised.name, failed):
                    return False  # It only follows from an earlier error.
                raise raised
    return bool(named) and named <= scope.keys()


def _is_bound_by_any(name: str | None, statements: Iterable[ast.stmt]) -> bool:
    return any(name in _bound_by(statement) for statement in statements)


def _is_own_object(scope: dict[str, object], name: str) -> bool:
    return type(scope.get(name)).__module__ == scope["__name__"]


def _reached(names: set[str], definitions: Mapping[str, ast.stmt], stop_at: Iterable[str] = ()) -> set[str]:
    """The names, and those that their definitions read, and so on."""
    reached, seen = set(names), set(stop_at)
    while fresh := (reached & definitions.keys()) - seen:
        seen |= fresh
        reached = reached.union(*(_read_by(definitions[name]) for name in fresh))
    return reached


def _read_by(statement: ast.stmt) -> set[str]:
    return global_names(symtable.symtable(ast.unparse(statement), "", "exec"))


def _bound_by(statement: ast.stmt) -> set[str]:
    """Names of the module that it sets, itself or through `global`."""
    symbols = symtable.symtable(ast.unparse(statement), "", "exec").get_symbols()
    names = {symbol.get_name() for symbol in symbols if symbol.is_assigned() or symbol.is_imported()}
    for node in ast.walk(statement):
        names.update(node.names if isinstance(node, ast.Global) else ())
        names.update(["*"] if isinstance(node, ast.alias) and node.name == "*" else ())
    return names
