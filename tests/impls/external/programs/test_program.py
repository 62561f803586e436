import shlex
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest

from polycheck.api.kernel import Kernel
from polycheck.base.errors import PolycheckError
from polycheck.contract import Call
from polycheck.contract.options import build_contracts
from polycheck.impls.runner import Limits
from tests.process_watch import eventually, is_gone

pytestmark = pytest.mark.compiles

SUBMISSION = (Path(__file__).parents[4] / "examples/submission.cpp").read_text()
MOD = 998244353
CONTRACTS = build_contracts(mod=MOD)
MISBEHAVING = r"""
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>
    #include <unistd.h>
    int deep(int n) {
        volatile char frame[1000]; frame[n % 999] = 1; return n ? deep(n - 1) + frame[n % 999] : 0;
    }
    int multiply(int n, int m, int first) {  // So that its layout is found at once.
        long long x[999] = {first}, c[999] = {0};
        for (int i = 1; i < n + m; i++) if (scanf("%lld", x + i) != 1) return 1;
        for (int i = 0; i < n; i++) for (int j = 0; j < m; j++) c[i + j] += x[i] * x[n + j] % 998244353;
        for (int i = 0; i < n + m - 1; i++) printf("%lld ", c[i] % 998244353);
        return 0;
    }
    int main() {
        int n, m, a, child;
        if (scanf("%d %d %d", &n, &m, &a) != 3) return 1;
        if (n + m > 2) return multiply(n, m, a);
        if (a == 1) *(volatile int *)0 = 1;
        if (a == 2) { fputs("giving up", stderr); return 3; }
        while (a == 3) sleep(1);
        while (a == 4) { char *volatile block = malloc(1 << 22); memset(block, 1, 1 << 22); usleep(1000); }
        while (a == 5) printf("%100d", 1);
        while (a == 6) fprintf(stderr, "%1000d\n", 1);
        if (a == 7) puts("The answer is");
        if (a == 8) a = deep(30000);
        if (a == 9) { if (!(child = fork())) sleep(100); a = child; }
        if (a) printf("%d \r\n\r\n", a);
    }
"""
CONSTANT = '#include <stdio.h>\n#include "value.h"\nint main() { printf("%d", VALUE); }'


def call(*a):
    return Call("convolve", (np.array(a), np.array([1])), MOD)


def test_each_misbehaviour_is_a_mishap_and_the_run_goes_on(load):
    expected = {
        1: ("crash", "was killed by SIGSEGV"),
        2: ("crash", "exited with status 3"),
        3: ("timeout", "did not finish within 0.2 s"),
        4: ("memory", "used more than 64 MiB"),
        5: ("flood", "printed without end"),
        6: ("flood", "printed without end"),
        7: ("garbled", "printed 'The' as value 1"),
    }
    with load("-my k.c", {"-my k.c": MISBEHAVING}).open(Limits(60, 2**26)) as runner:
        for code, (kind, summary) in expected.items():
            mishap = runner.run(call(code), 0.2 if kind == "timeout" else None).mishap
            assert (mishap.kind, mishap.summary[: len(summary)]) == (kind, summary)
            assert runner.run(call(77)).value.tolist() == [77]
        assert runner.run(call(2)).mishap.detail == "giving up"
        assert runner.run(call(0)).value.tolist() == []
        assert runner.run(call(8)).value.tolist() == [30000]
        (left_behind,) = runner.run(call(9)).value
        eventually(lambda: is_gone(left_behind))


@pytest.mark.parametrize(("code", "kind"), [(1, "crash"), (2, "crash"), (3, "timeout"), (7, "garbled")])
def test_calls_made_ahead_have_their_own_outcomes(load, code, kind, monkeypatch):
    monkeypatch.setattr("polycheck.impls.external.programs.running._SLOW_START_SECONDS", 60)
    chatty = MISBEHAVING.replace("if (a == 1)", 'fprintf(stderr, "met %d\\n", a); if (a == 1)')
    calls = [call(a) for a in (11, 12, code, 13)]
    with load("k.c", {"k.c": chatty}).open(Limits(0.2 if kind == "timeout" else 60)) as runner:
        runner.run(call(10))
        runner.expect(calls)
        assert (calls[0] in runner._made) == (kind != "timeout")
        *before, bad, after = map(runner.run, calls)
    assert [outcome.value.tolist() for outcome in (*before, after)] == [[11], [12], [13]]
    assert bad.mishap.kind == kind
    assert kind != "crash" or (bad.mishap.detail.startswith(f"met {code}") and "12" not in bad.mishap.detail)


def test_an_answer_made_ahead_is_given_once(load, monkeypatch):
    monkeypatch.setattr("polycheck.impls.external.programs.running._SLOW_START_SECONDS", 60)
    with load("k.c", {"k.c": MISBEHAVING}).open(Limits()) as runner:
        runner.run(call(10))
        runner.expect([forks := call(9), call(10)])
        assert runner.run(forks).value.tolist() != runner.run(forks).value.tolist()


def test_streams_lie_on_disk_where_memory_cannot_hold_files(load, monkeypatch):
    monkeypatch.delattr("os.memfd_create", raising=False)
    with load("k.c", {"k.c": MISBEHAVING}).open(Limits()) as runner:
        assert runner.run(call(77)).value.tolist() == [77]


def test_a_submission_saved_on_windows_multiplies(load):
    saved = b"\xef\xbb\xbf" + SUBMISSION.replace("\n", "\r\n").encode()
    kernel = load("mul.cpp", {"mul.cpp": saved}).under(CONTRACTS)
    assert Kernel(kernel).convolve([MOD - 1] * 600, [MOD - 1] * 600) == [*range(1, 600), *range(600, 0, -1)]
    with pytest.raises(PolycheckError, match="holds no modulus"):
        kernel.under(build_contracts(mod=[17, MOD])).open(Limits())
    with pytest.raises(PolycheckError, match="pass --io lengths"):
        load("mul.cpp", io="degrees").under(CONTRACTS).open(Limits())


def test_another_layout_is_found_even_if_the_program_hangs_on_this_one(load):
    source = SUBMISSION.replace("n = read_int(), m = read_int()", "n = read_int() + 1, m = read_int() + 1")
    source = source.replace("c != EOF && ", "")
    with pytest.raises(PolycheckError, match=r"no right answer with --io lengths.*pass --io degrees"):
        load("mul.cpp", {"mul.cpp": source}, io="lengths").under(CONTRACTS).open(Limits(0.3))
    assert Kernel(load("mul.cpp").under(CONTRACTS)).convolve([1, 2], [3]) == [3, 6]
    assert Kernel(load("mul.cpp", io="degrees").under(CONTRACTS)).convolve([1, 2], [3]) == [3, 6]


def test_sanitizers_report_faults_but_not_leaks(load):
    source = r"""
        #include <stdio.h>
        #include <stdlib.h>
        int main() {
            int n, m, a, *volatile heap = calloc(4, sizeof(int));
            if (scanf("%d %d %d", &n, &m, &a) == 3) printf("%d", a * a + heap[n]);
            heap = 0;
        }
    """
    with load("k.c", {"k.c": source}, sanitize=True).open(Limits()) as runner:
        assert runner.run(call(3)).value.tolist() == [9]
        overflow, overrun = (runner.run(one).mishap for one in (call(10**5), call(1, 1, 1, 1)))
    assert (overflow.kind, overrun.kind) == ("sanitizer", "sanitizer")
    assert "k.c:6: signed integer overflow" in overflow.summary
    assert "heap-buffer-overflow" in overrun.summary
    assert "k.c:6" in overrun.detail


def test_a_compile_error_shows_the_compilers_message(load, monkeypatch):
    with pytest.raises(PolycheckError, match=r"(?s)cannot build k.c:.*k.c:1:\d+: error.*oops"):
        load("k.c", {"k.c": "int main() { return oops; }"})
    monkeypatch.setenv("CC", "no-such-compiler")
    with pytest.raises(PolycheckError, match="no-such-compiler was not found"):
        load("k.c")


def test_code_from_before_the_newest_standard_still_builds(load):
    source = '#include <cstdio>\nint concept = 5;\nint main() { printf("%d", concept); }'
    assert Kernel(load("k.cpp", {"k.cpp": source.encode("utf-16")}).under(CONTRACTS)).convolve([1], [1]) == [
        5
    ]


def test_builds_are_cached_by_content_headers_and_flags(load, monkeypatch):
    def built(files=None, **fields):
        binary = Path(load("k.c", files, **fields)._launch()[0][0])
        return binary, binary.stat().st_mtime_ns

    first = built({"k.c": CONSTANT, "value.h": "#define VALUE 1"})
    second = built({"value.h": "#define VALUE 2"})
    assert built({"value.h": "#define VALUE 1"}) == first
    flagged = built(cflags="-O0")
    monkeypatch.setenv("CC", "cc -g")
    with ThreadPoolExecutor(3) as pool:
        (raced,) = {binary for binary, _ in pool.map(built, [None] * 3)}
    assert len({first[0], second[0], flagged[0], raced}) == 4


@pytest.mark.skipif(not shutil.which("rustc"), reason="needs rustc")
def test_rust_with_a_module(load):
    files = {
        "my k.rs": 'mod value;\nfn main() { println!("{}", value::V); }',
        "value.rs": "pub const V: u8 = 9;",
    }
    kernel = load("my k.rs", files)
    assert {path.name for path in kernel._launch.args[0].sources.files} == set(files)
    assert Kernel(kernel.under(CONTRACTS)).convolve([1], [1]) == [9]


def test_executables_and_commands_with_an_inverse(load, folder):
    (folder / "seven").write_text("#!/bin/sh\necho 7")
    (folder / "seven").chmod(0o755)
    contracts = build_contracts(op="ntt", mod=17)
    assert Kernel(load("seven").under(contracts)).ntt([1]) == [7]
    kernel = load("./seven", is_command=True, inverse="tail -n 1").under(contracts)
    assert (Kernel(kernel).ntt([1, 2]), Kernel(kernel).ntt([1, 2], inverse=True)) == ([7], [1, 2])
    with pytest.raises(PolycheckError, match="can't open file"):
        Kernel(load(f"{shlex.quote(sys.executable)} -S missing.py", is_command=True).under(contracts)).ntt(
            [1]
        )


ANCESTRY = r"""
    #include <stdio.h>
    #include <stdlib.h>
    #include <unistd.h>
    int starts;
    __attribute__((constructor)) void count(void) { starts++; }
    int main() {
        int n, m, a, b;
        if (scanf("%d %d %d %d", &n, &m, &a, &b) != 4) return 1;
        printf("%d %d %d %d", starts++, !!getenv("LD_PRELOAD"), getpid(), getppid());
    }
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks programs")
@pytest.mark.parametrize("cflags", [None, "-static"])
def test_every_case_meets_a_new_process_whether_or_not_it_is_forked(load, cflags):
    with load("k.c", {"k.c": ANCESTRY}, cflags=cflags, io="lengths").open(Limits()) as runner:
        first, second = (runner.run(call(1)).value.tolist() for _ in range(2))
        parent = psutil.Process(second[3]).exe()
    assert first[:2] == second[:2] == [1, 0]
    assert first[2] != second[2]
    assert ("python" in Path(parent).name) == (cflags == "-static")
