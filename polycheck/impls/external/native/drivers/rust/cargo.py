"""A crate's manifest, and the dependencies that Cargo builds for it."""

import json
import re
import shutil
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from polycheck.base import textfile
from polycheck.base.cache import cache_folder, digest
from polycheck.base.errors import PolycheckError
from polycheck.base.storage import write_atomically
from polycheck.impls.external.native import toolchain

# Cargo would else take a minute to find that there is no network.
_IMPATIENT = ("--config=net.retry=0", "--config=http.timeout=8")


class Unfetched(Exception):
    """What Cargo said."""


def manifest_of(home: Path | None) -> dict[str, Any]:
    if home is None or not (home / "Cargo.toml").is_file():
        return {}
    try:
        return tomllib.loads(textfile.read_text(home / "Cargo.toml"))
    except tomllib.TOMLDecodeError as error:
        raise PolycheckError(f"cannot read {home / 'Cargo.toml'}: {error}") from None


def default_features(manifest: dict[str, Any]) -> list[str]:
    features = manifest.get("features", {})
    found = list(features.get("default", ()))
    for name in found:
        found += [other for other in features.get(name, ()) if other not in found]
    return [name for name in found if "/" not in name]


def edition(manifest: dict[str, Any], source: Path) -> str:
    found = manifest.get("package", {}).get("edition", "2015" if "package" in manifest else "2021")
    if not isinstance(found, str):  # It is the workspace's.
        above = (manifest_of(up).get("workspace", {}).get("package", {}) for up in source.parents)
        found = next((package["edition"] for package in above if "edition" in package), "2021")
    return str(found)


def dependencies(
    crate: Path, code: str, folder: Path, channel: Sequence[str], only_local: bool = False
) -> list[str]:
    """The flags for those that `code` names. Cargo builds them, for a package of ours with the same needs."""
    manifest = manifest_of(crate)
    needed = {
        name: {"version": entry} if isinstance(entry, str) else entry
        for name, entry in manifest.get("dependencies", {}).items()
        if re.search(rf"\b{name.replace('-', '_')}\b", code)
    }
    enabled = {name.removeprefix("dep:") for name in default_features(manifest)}
    needed = {name: entry for name, entry in needed.items() if not entry.get("optional") or name in enabled}
    cargo = shutil.which("cargo")
    if not needed or not cargo:
        return []
    lines = [
        '[package]\nname = "needs"\nversion = "0.0.0"\nedition = "2021"',
        '[lib]\npath = "lib.rs"\n[workspace]',
    ]
    for name, entry in needed.items():
        home = crate
        if entry.get("workspace"):
            home = next((up for up in (crate, *crate.parents) if "workspace" in manifest_of(up)), home)
            shared = manifest_of(home).get("workspace", {}).get("dependencies", {}).get(name, "*")
            entry = {"version": shared} if isinstance(shared, str) else shared
        entry = entry | ({"path": str(home / entry["path"])} if "path" in entry else {})
        if only_local and "path" not in entry:
            continue
        lines += [
            f"[dependencies.{name}]",
            *(f"{k} = {json.dumps(v)}" for k, v in entry.items() if k != "optional"),
        ]
    package = cache_folder("builds") / digest("\n".join(lines).encode())
    for name, text in (("Cargo.toml", "\n".join(lines)), ("lib.rs", "")):
        if not (package / name).exists():
            write_atomically(package / name, text)
    command = [
        cargo,
        *channel,
        "build",
        "--release",
        "--message-format=json",
        f"--manifest-path={package / 'Cargo.toml'}",
        f"--target-dir={package / 'target'}",
    ]
    # From where rustc is run, since a crate may pin another toolchain, whose output ours cannot read.
    folder = folder if folder.is_dir() else crate
    done = toolchain.run([*command, "--offline"], folder)
    if done.returncode and b"offline" in done.stderr and not only_local:
        done = toolchain.run([*command, *_IMPATIENT], folder)
    if done.returncode:
        lines = toolchain.first_errors(done.stderr.decode(errors="replace"))
        raise Unfetched("\n".join(lines))
    built = {
        message["target"]["name"].replace("-", "_"): message["filenames"][0]
        for message in map(json.loads, done.stdout.splitlines())
        if message.get("reason") == "compiler-artifact"
    }
    names = {
        name.replace("-", "_"): entry.get("package", name).replace("-", "_") for name, entry in needed.items()
    }
    externs = [f"--extern={name}={built[real]}" for name, real in names.items() if real in built]
    # Cargo rebuilds a changed dependency under the same name.
    stamp = digest(*(Path(built[real]).read_bytes() for real in names.values() if real in built))
    return [*externs, f"-Ldependency={package / 'target/release/deps'}", f"-Cmetadata={stamp}"]
