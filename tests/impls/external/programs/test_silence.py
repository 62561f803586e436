from pathlib import Path

import pytest

from polycheck.contract import build_contracts
from polycheck.impls.external.programs.probes import model_call
from polycheck.impls.external.programs.silence import SilentProgramError
from polycheck.impls.runner import Limits

pytestmark = pytest.mark.compiles

ECHO = """#include <stdio.h>
int main() {
    OPEN;
    int n = 0;
    if (scanf("%d", &n) == 1 || 1) fprintf(TO, "%d", n);
}"""


@pytest.mark.parametrize(
    ("opening", "to", "message"),
    [
        ("return 0", "stdout", "k.c printed nothing, and never read its input"),
        ("", "stderr", "printed nothing on stdout.*stderr ends with '4'"),
        (
            'freopen("mul.in", "r", stdin); freopen("mul.out", "w", stdout)',
            "stdout",
            "printed nothing: it writes to the file mul.out, by freopen at k.c:3",
        ),
        ('freopen("old.out", "w", stdout)', "stdout", "writes to the file old.out, by freopen"),
        ('freopen("old.out", "r", stdin)', "stdout", "never read its input: freopen at k.c:3"),
        ('FILE *f = fopen("answer", "w")', "f", "writes to the file answer; make it read stdin"),
    ],
    ids=["nothing", "stderr", "freopen", "a file that exists", "only stdin", "fopen"],
)
def test_it_is_told_why_and_leaves_the_folder_alone(load, folder, opening, to, message):
    kernel = load("k.c", {"k.c": ECHO.replace("OPEN", opening).replace("TO", to), "old.out": "77"})
    with pytest.raises(SilentProgramError, match=message):
        kernel.under(build_contracts(mod=998244353)).open(Limits())
    assert sorted(path.name for path in folder.iterdir()) == ["k.c", "old.out"]
    assert (folder / "old.out").read_text() == "77"


def test_the_exit_code_is_2(polycheck_cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("silent.c").write_text("int main() { return 0; }")
    ran = polycheck_cli("check silent.c --mod 998244353 --jobs 1")
    assert (ran.code, "printed nothing" in ran.err) == (2, True)


def test_a_guarded_freopen_and_a_crash_are_no_silence(load):
    opening = '\n#ifndef ONLINE_JUDGE\nfreopen("a", "w", stdout);\n#endif\nscanf("%*d"); return 3'
    kernel = load("k.c", {"k.c": ECHO.replace("OPEN", opening).replace("TO", "stdout")})
    (contract,) = build_contracts(mod=17)
    with kernel.under([contract]).open(Limits()) as runner:
        assert runner.run(model_call(contract)).mishap.summary == "exited with status 3"


@pytest.mark.parametrize("files", [{}, {"input.txt": "1 2"}], ids=["missing", "there"])
def test_a_program_that_reads_a_file_in_place_of_stdin_is_told_so(load, files):
    source = ECHO.replace("OPEN", 'if (!fopen("input.txt", "r")) return 1; puts("2"); return 0')
    kernel = load("k.c", {"k.c": source.replace("TO", "stdout"), **files})
    with pytest.raises(SilentProgramError, match=r"never read its input, and opens the file input\.txt"):
        kernel.under(build_contracts(mod=17)).open(Limits())
