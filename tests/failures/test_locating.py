"""The line to look at, and the causes that a sanitizer shows."""

import ctypes.util
import json
import shutil
from types import SimpleNamespace

import pytest

from polycheck.failures.locating import Tracer, trace
from polycheck.impls.runner import Mishap

needs_clang = pytest.mark.skipif(not shutil.which("clang"), reason="only clang finds a narrowing")
MOD = "--op convolve --mod 998244353 --max-len 32"
HEAD = """#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#define P 998244353
#define EACH_PAIR for (size_t i = 0; i < n; i++) for (size_t j = 0; j < m; j++)
#define PRODUCT(T) void mul(const T *a, size_t n, const T *b, size_t m, T *out)
"""
LAZY_INVERSE = """#include <stdint.h>
enum { Q = 3329 };
static int zeta(int node, int sign) {
  int exponent = 0, power = 1;
  for (int bit = 0; bit < 7; bit++) exponent = 2 * exponent + (node >> bit & 1);
  for (int step = (256 + sign * exponent) % 256; step; step--) power = power * 17 % Q;
  return power;
}
void forward(int16_t r[256]) {
  for (int half = 128, node = 1; half > 1; half /= 2)
    for (int start = 0; start < 256; start += 2 * half) {
      int z = zeta(node++, 1);
      for (int j = start; j < start + half; j++) {
        int t = z * r[j + half] % Q;
        r[j + half] = (r[j] - t) % Q, r[j] = (r[j] + t) % Q;
      }
    }
}
void inverse(int16_t r[256]) {
  int16_t on_purpose = 40000 + r[0];
  for (int half = 2; half < 256; half *= 2)
    for (int start = 0; start < 256; start += 2 * half) {
      int z = zeta((256 + start) / (2 * half), -1), low;
      for (int j = start; j < start + half; j++) {
        low = r[j], r[j] = low + r[j + half]; /* here */
        r[j + half] = (low - r[j + half]) % Q * z % Q;
      }
    }
  for (int j = 0; j < 256; j++) r[j] = r[j] * 3303 % Q + 0 * on_purpose;
}
"""
CAST = """PRODUCT(int64_t) {
  double sums[64] = {0};
  EACH_PAIR sums[i + j] += (double)a[i] * b[j];
  for (size_t k = 0; k < n + m - 1; k++) out[k] = (int)round(sums[k]); /* here */
}
"""
ONE_PAST_THE_END = """PRODUCT(uint64_t) {
  for (size_t k = 0; k < n + m - 1 + (n + m) % 2; k++) out[k] = 0; /* here */
  EACH_PAIR out[i + j] = (out[i + j] + a[i] * b[j]) % P;
}
"""
# The block is sized for the first operand alone. Malloc's slack hides that on the shortest inputs.
SHORT_BLOCK = """PRODUCT(uint64_t) {
  uint64_t *sums = calloc(n, 8);
  EACH_PAIR sums[i + j] = (sums[i + j] + a[i] * b[j]) % P; /* here */
  memcpy(out, sums, 8 * (n + m - 1));
  free(sums);
}
"""
# Its answers are right, as malloc rounds the block up.
ONE_BYTE_SHORT = """PRODUCT(uint64_t) {
  volatile char *seen = malloc(n);
  memset(out, 0, 8 * (n + m - 1));
  EACH_PAIR out[i + j] = (out[i + j] + a[i] * b[j]) % P;
  if (n == 3) seen[n] = 0; /* here */
  free((char *)seen);
}
"""
NARROWS_ON_ITS_LONG_PATH = """PRODUCT(uint64_t) {
  volatile uint8_t checksum = 0;
  memset(out, 0, 8 * (n + m - 1));
  EACH_PAIR out[i + j] = (out[i + j] + a[i] * b[j]) % P;
  if (n > 9) checksum = 300 + n, out[2] = (out[2] * out[2] + 5) % P;
}
"""
SIX_DIGITS = """#include <iostream>
double a[64], b[64], c[128];
int main() {
  int n, m;
  std::cin >> n >> m;
  n++, m++;
  for (int i = 0; i < n; i++) std::cin >> a[i];
  for (int j = 0; j < m; j++) std::cin >> b[j];
  for (int i = 0; i < n; i++) for (int j = 0; j < m; j++) c[i + j] += a[i] * b[j];
  for (int k = 0; k < n + m - 1; k++) std::cout << c[k] << '\\n';
}
"""
WRAPPING_SUM = """pub fn mul(a: &[u64], b: &[u64]) -> Vec<u64> {
    let mut sums = vec![0u64; a.len() + b.len() - 1];
    for (i, x) in a.iter().enumerate() {
        for (j, y) in b.iter().enumerate() {
            sums[i + j] += x * y; // here
        }
    }
    sums.iter().map(|sum| sum % 998244353).collect()
}
"""


@pytest.fixture
def failure_in(polycheck_cli, folder):
    """With the line that is marked `here`, as `marked`."""

    def check(target, source, flags):
        file = target.partition(":")[0]
        (folder / file).write_text(source)
        ran = polycheck_cli(f"check {target} {flags} --effort quick --jobs 1 --json report.json")
        assert ran.code == 1, ran.out + ran.err
        (failure,) = json.loads((folder / "report.json").read_text())["results"][0]["failures"]
        lines = [number for number, line in enumerate(source.splitlines(), 1) if " here" in line]
        return failure | {"marked": f"{file}:{lines[0]}" if lines else None, "text": ran.out}

    return check


@pytest.mark.compiles
@needs_clang
def test_a_lazy_sum_that_wraps_is_told_from_a_narrowing_on_purpose(failure_in):
    flags = "--inverse :inverse --preset ml-kem --dtype int16 --unreduced --range -3328:3328"
    failure = failure_in("k.c:forward", LAZY_INVERSE, flags)
    assert (failure["cause"], failure["location"]) == ("intermediate-overflow", failure["marked"])
    assert f"Where:  {failure['marked']}" in failure["text"]


@pytest.mark.compiles
def test_a_float_cast_to_int(failure_in):
    failure = failure_in("k.c:mul", HEAD + CAST, "--op convolve --range 0:1e5 --max-len 32")
    assert (failure["cause"], failure["location"]) == ("float-to-int", failure["marked"])


@pytest.mark.compiles
def test_a_write_one_past_the_end_when_the_lengths_sum_to_an_odd_number(failure_in):
    failure = failure_in("k.c:mul", HEAD + ONE_PAST_THE_END, MOD)
    assert (failure["cause"], failure["location"]) == ("memory-error", failure["marked"])
    assert "exactly those where len(a) + len(b) is odd" in failure["observations"][0]


@pytest.mark.compiles
def test_a_heap_overflow_is_neither_stale_state_nor_an_edge_length(failure_in):
    failure = failure_in("k.c:mul", HEAD + SHORT_BLOCK, MOD)
    assert (failure["cause"], failure["location"]) == ("memory-error", failure["marked"])


@pytest.mark.compiles
@needs_clang
def test_a_harmless_narrowing_on_the_failing_path_is_not_blamed(failure_in):
    failure = failure_in("k.c:mul", HEAD + NARROWS_ON_ITS_LONG_PATH, MOD)
    assert (failure["cause"], failure["location"]) == (None, None)


@pytest.mark.compiles
def test_a_program_that_prints_six_digits(failure_in, folder):
    failure = failure_in("k.cpp", SIX_DIGITS, "--range 0:1000 --max-len 16")
    assert failure["cause"] == "printed-digits"
    assert "6 significant digits" in failure["evidence"]
    header, a, b = (folder / failure["witness"]).with_suffix(".in").read_text().splitlines()
    assert header == f"{len(a.split()) - 1} {len(b.split()) - 1}"  # It reads degrees, which was inferred.


@pytest.mark.skipif(not shutil.which("rustc"), reason="needs rustc")
def test_an_overflow_in_rust(failure_in):
    failure = failure_in("k.rs:mul", WRAPPING_SUM, MOD)
    assert (failure["cause"], failure["location"]) == ("accumulator-overflow", failure["marked"])


def test_the_python_line_that_raised(failure_in):
    lines = [
        "import numpy",
        "def mul(a, b):",
        "    1 // (len(a) - 3)  # here",
        "    return numpy.convolve(a, b)",
    ]
    failure = failure_in("k.py:mul", "\n".join(lines), "--op convolve --range 0:9 --max-len 8")
    assert failure["location"] == failure["marked"] == "k.py:3"


@pytest.mark.compiles
@pytest.mark.skipif(
    not ctypes.util.find_library("c_malloc_debug"), reason="it needs the heap check of glibc 2.34 or newer"
)
def test_a_write_into_mallocs_slack_is_found_with_no_sanitize(failure_in):
    failure = failure_in("k.c:mul", HEAD + ONE_BYTE_SHORT, MOD)
    assert (failure["cause"], failure["location"]) == ("memory-error", failure["marked"])


def test_a_line_of_the_c_library_is_not_one_to_look_at():
    finding = Mishap("sanitizer", "was stopped by AddressSanitizer: SEGV", location="nptl/pthread_kill.c:44")
    runner = SimpleNamespace(restart=lambda: None, run=lambda call: SimpleNamespace(mishap=finding))
    assert Tracer(runner).findings((None,)) == {}


@pytest.mark.compiles
def test_a_product_that_wraps_the_total_is_not_called_an_accumulator(failure_in):
    source = """#include <vector>
    std::vector<long> mul(std::vector<long> a, std::vector<long> b) {
        std::vector<__int128> sums(a.size() + b.size() - 1);
        for (unsigned i = 0; i < a.size(); i++)
            for (unsigned j = 0; j < b.size(); j++) sums[i + j] += a[i] * b[j];
        std::vector<long> c;
        for (auto sum : sums) {
            volatile long high = sum >> 40, low = sum & ((1L << 40) - 1), unit = 1L << 40;
            c.push_back((high * unit + low) % 998244353);  // here
        }
        return c;
    }"""
    failure = failure_in("k.cpp:mul", source, "--mod 998244353 --max-len 16")
    assert (failure["cause"], failure["location"]) == ("product-overflow", failure["marked"])


@pytest.mark.parametrize("has_crashed", [False, True])
def test_a_misaligned_access_explains_only_a_crash(has_crashed):
    finding = Mishap("sanitizer", "member access within misaligned address 0x... for type 'plan'")
    tracer = SimpleNamespace(findings=lambda calls: {"k.c:7": finding})
    assert bool(trace(tracer, [(None,)], [], has_crashed)) == has_crashed
