"""Java, JavaScript and Python programs."""

import ast
import functools
import os
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

from polycheck.base import textfile
from polycheck.base.cache import cache_folder, digest
from polycheck.base.errors import PolycheckError
from polycheck.base.storage import write_atomically
from polycheck.impls.external.programs.launching import Command, Launch
from polycheck.impls.external.sources import Sources
from polycheck.impls.target import Target

SCRIPT_SUFFIXES = (".java", ".js", ".mjs", ".cjs")

_JAVAC_SECONDS = 300
_JAVA_FLAGS = ("-Xss512m", "-XX:+UseSerialGC", "-XX:-UsePerfData", "-DONLINE_JUDGE=true")
_JAVA_NOISE = re.compile(r"""//.*|/\*[\s\S]*?\*/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*\'""")
_JAVA_MAIN = (b"\x00\x04main", b"([Ljava/lang/String;)V")  # As a class file's constants spell them.
_MOST_NEIGHBOURS = 200


def launch_script(file: Path, target: Target) -> Launch:
    suffix = file.suffix.lower()
    start = _java if suffix == ".java" else _python if suffix == ".py" else _node
    launch = functools.partial(start, file, target.folder, Sources.read(_with_neighbours(file)))
    launch()
    return launch


def is_python_program(file: Path) -> bool:
    """Whether it reads stdin, and declares no kernel. None of it is run."""
    try:
        with warnings.catch_warnings(action="ignore"):
            nodes = list(ast.walk(ast.parse(textfile.read_text(file))))
    except (PolycheckError, SyntaxError, ValueError, RecursionError, MemoryError):
        return False
    imported = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    imported |= {node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)}
    # One function with a demonstration that asks for its input is a function: it prints few digits.
    functions = [node for node in ast.iter_child_nodes(nodes[0]) if isinstance(node, ast.FunctionDef)]
    if "polycheck" in imported or (
        len(functions) == 1 and functions[0].args.args and any(map(_prompts, nodes))
    ):
        return False
    return "fileinput" in imported or any(map(_reads_stdin, nodes))


def _prompts(node: ast.AST) -> bool:
    return isinstance(node, ast.Call) and getattr(node.func, "id", None) == "input" and bool(node.args)


def _reads_stdin(node: ast.AST) -> bool:
    match node:
        case ast.Attribute(attr="stdin" | "__stdin__") | ast.alias(name="stdin") | ast.Name(id="stdin"):
            return True
        case ast.Call(func=ast.Name(id="input")) | ast.Constant(value="/dev/stdin"):
            return True
        case ast.Call(func=ast.Name(id=name) | ast.Attribute(attr=name), args=[ast.Constant(value=0), *_]):
            return name in ("open", "read", "fdopen", "FileIO")
    return False


def _with_neighbours(file: Path) -> list[Path]:
    """The file, and those of its kind beside it that it may import."""
    suffixes = (file.suffix,) if file.suffix.lower() in (".py", ".java") else SCRIPT_SUFFIXES[1:]
    beside = {it.stem: it for it in file.parent.iterdir() if it.suffix in suffixes and it.is_file()}
    found = [file]
    for known in found:  # The list grows as it is read.
        with suppress(PolycheckError):
            text = textfile.read_text(known)
            declared = re.findall(r"\b(?:class|interface|enum|record)\s+(\w+)", text)
            named = beside.keys() & set(re.findall(r"[\w-]+", text)) - set(declared)
            found += [beside[name] for name in sorted(named) if beside[name] not in found]
        if len(found) > _MOST_NEIGHBOURS:
            break
    return found


def _tool(name: str, file: Path, package: str) -> str:
    if found := shutil.which(name):
        return found
    raise PolycheckError(f"cannot run {file.name}: {name} was not found; install {package}, or use --cmd")


def _placed(file: Path, folder: Path, sources: Sources) -> tuple[str, Path]:
    """An interpreter reads no UTF-16, so it gets a copy."""
    script, home = sources.place(file, folder, changed_too=True)
    content = textfile.read_bytes(script)
    if textfile.wide_encoding(content):
        script = cache_folder("sources") / digest(content) / file.name
        write_atomically(script, textfile.decode(content, file).encode())
    return str(script), home


def _python(file: Path, folder: Path, sources: Sources) -> Command:
    script, home = _placed(file, folder, sources)
    return Command([sys.executable, "-B", script], home, sources.files)


def _node(file: Path, folder: Path, sources: Sources) -> Command:
    script, home = _placed(file, folder, sources)
    # Node trusts this figure, and only Linux is sure to have the room.
    stack = ["--stack-size=262144"] * (sys.platform == "linux")
    return Command([_tool("node", file, "Node.js"), *stack, script], home, sources.files)


def _java(file: Path, folder: Path, sources: Sources) -> Command:
    javac, java = (_tool(name, file, "a JDK") for name in ("javac", "java"))
    texts = {path: textfile.decode(content, path) for path, content in sources.files.items()}
    # Judges want `public class Main` whatever the file is called, and javac does not.
    names = {path: f"{_public_class(text) or path.stem}.java" for path, text in texts.items()}
    aliases = {name: path.name for path, name in names.items()} | {names[file]: file.name}
    version = os.fsencode(os.path.realpath(javac))
    classes = cache_folder("builds") / digest(version, names[file].encode(), *sources.files.values())
    if not classes.exists():
        _compile(javac, {names[path]: texts[path] for path in (*texts, file)}, names[file], aliases, classes)
    mains = [
        path.relative_to(classes).with_suffix("")
        for path in sorted(classes.rglob("*.class"))
        if all(constant in path.read_bytes() for constant in _JAVA_MAIN)
    ]
    if not mains:
        raise PolycheckError(f"cannot run {file.name}: it has no `public static void main(String[] args)`")
    own = re.findall(r"\bclass\s+(\w+)", texts[file])
    main = min(
        mains, key=lambda it: (f"{it.name}.java" != names[file], it.name not in own, it.name != "Main")
    )
    words = [java, *_JAVA_FLAGS, "-cp", str(classes), ".".join(main.parts)]
    return Command(words, sources.place(folder, changed_too=True)[0], sources.files, aliases=aliases)


def _public_class(text: str) -> str | None:
    code = _JAVA_NOISE.sub(" ", text)
    for found in re.finditer(r"\bpublic\s+(?:(?:final|abstract|strictfp)\s+)*class\s+(\w+)", code):
        if code.count("{", 0, found.start()) == code.count("}", 0, found.start()):
            return found[1]
    return None


def _compile(javac: str, texts: dict[str, str], main: str, aliases: dict[str, str], classes: Path) -> None:
    with tempfile.TemporaryDirectory(dir=classes.parent) as scratch:
        draft = Path(scratch) / "classes"
        draft.mkdir()
        for name, text in texts.items():
            (Path(scratch) / name).write_text(text, encoding="utf-8")
        flags = [
            "-J-XX:TieredStopAtLevel=1",
            "-encoding",
            "UTF-8",
            "-nowarn",
            "-proc:none",
            "-sourcepath",
            ".",
        ]
        command = [javac, *flags, "-d", draft.name, f"./{main}"]
        try:
            done = subprocess.run(
                command, cwd=scratch, stdin=subprocess.DEVNULL, capture_output=True, timeout=_JAVAC_SECONDS
            )
        except subprocess.TimeoutExpired:
            raise PolycheckError(f"javac did not finish within {_JAVAC_SECONDS} s") from None
        if done.returncode:
            message = (done.stderr or done.stdout).decode(errors="replace")
            message = re.sub(r"(?m)^\.[/\\](.+?\.java)", lambda it: aliases.get(it[1], it[1]), message)
            lines = [line[:400] for line in message.splitlines()[:40]]
            raise PolycheckError("\n".join([f"cannot build {aliases[main]}:", *lines]))
        with suppress(OSError):  # Another process was quicker.
            draft.rename(classes)
