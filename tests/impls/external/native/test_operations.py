"""What a function is taken for, where its name and its types leave that open."""

import numpy as np
import pytest

from polycheck.base.errors import PolycheckError
from polycheck.contract import Contract
from polycheck.contract.options import build_contract
from polycheck.impls.external.resolve import resolve
from polycheck.impls.runner import Limits
from polycheck.impls.target import Target
from tests.impls.external.native.test_signatures import kernel_of, symptoms
from tests.impls.external.native.test_surroundings import notes_of

pytestmark = pytest.mark.compiles

PLANTED = [{None}, {None}, {"wrong"}]


@pytest.mark.parametrize(("name", "wrap"), [("ring_mul", {"wrap": "negacyclic"}), ("cyclic_mul", {})])
def test_a_ring_over_words_is_no_integer_and_shows_its_modulus(name, wrap):
    kernel = kernel_of(f"guessed.c:{name}")
    assert "multiply" not in kernel.likely_ops
    assert kernel.suggested == {"dtype": "uint16", "min_len": 16, "max_len": 16, "mod": 2**16, **wrap}


@pytest.mark.parametrize(("name", "bits"), [("times_mul", 256), ("digits_mul", 150)])
def test_limbs_in_a_fixed_array_have_room_for_half_as_many_bits(name, bits):
    kernel = kernel_of(f"guessed.c:{name}")
    assert (kernel.likely_ops[0], kernel.suggested) == ("multiply", {"unsigned": True, "max_len": bits})
    assert symptoms(kernel, {"op": "multiply", "max_len": bits}, [4, 8, 17]) == PLANTED
    with pytest.raises(PolycheckError, match=f"pass --max-len {bits}"):
        notes_of(kernel, op="multiply", unsigned=True, max_len=bits + 1)


def test_a_transforms_table_is_no_second_operand():
    kernel = kernel_of("guessed.c:ordered_fft")
    assert kernel.likely_ops == ("dft",)
    with pytest.raises(PolycheckError, match=r"--call 'ordered_fft\(x, <permutation>, out, n\)"):
        notes_of(kernel, op="dft")
    assert kernel_of("guessed.c:fft").likely_ops[0] == "convolve"


def test_a_parameter_for_a_status_is_given_a_place():
    assert symptoms(kernel_of("guessed.c:reporting"), {"op": "dft"}) == PLANTED


def test_a_complex_transform_on_real_input_gets_every_bin_to_go_back():
    kernel, contract = kernel_of("guessed.c:either_way"), build_contract(op="rdft")
    assert kernel.under([Contract("rdft", 1)]).has_inverse
    with kernel.under([contract]).open(Limits()) as runner:
        for n, is_right in ((7, True), (8, True), (16, False)):
            x = np.arange(n) ** 2.0
            back = runner.run(contract.call(np.fft.rfft(x), inverse=True, size=(n,))).value
            assert np.allclose(back[:n], x) == is_right


def test_reals_in_and_complex_numbers_out_are_not_read_backwards():
    assert kernel_of("guessed.c:half_fft").likely_ops[0] == "rdft"


def test_a_table_is_filled_where_it_is_plain_how():
    kernel = kernel_of("guessed.c:tabled")
    assert symptoms(kernel, {"op": "dft"}) == PLANTED
    assert "`init_turns(n)` is run first" in notes_of(kernel, op="dft")


def test_a_base_is_passed():
    assert symptoms(kernel_of("guessed.c:in_base"), {"op": "multiply"}) == PLANTED


def test_a_product_is_not_blamed_as_another_operation():
    with pytest.raises(PolycheckError, match="no way of calling it that was tried gives evaluate"):
        notes_of(kernel_of("guessed.c:cyclic_mul"), op="evaluate", min_len=16, max_len=16, mod=257)


def test_work_arrays_start_as_zeros_and_are_not_trusted_to_be_no_tables():
    assert symptoms(kernel_of("guessed.c:caching_dft"), {"op": "dft"}) == PLANTED
    with pytest.raises(PolycheckError, match="no way of calling it that was tried"):
        notes_of(kernel_of("guessed.c:expecting_dft"), op="dft")


def test_a_length_of_one_byte_bounds_the_contract():
    kernel = kernel_of("guessed.c:short_dft")
    assert kernel.suggested["max_len"] == 255
    with pytest.raises(PolycheckError, match="pass --max-len 255"):
        notes_of(kernel, op="dft", max_len=256)


@pytest.mark.parametrize("name", ["written_mul", "char_mul"])
def test_digits_may_have_the_highest_first(name):
    kernel = kernel_of(f"guessed.c:{name}")
    assert (kernel.likely_ops[0], kernel.suggested) == ("multiply", {"unsigned": True})
    assert symptoms(kernel, {"op": "multiply"}, [4, 8, 20]) == PLANTED


def test_a_mask_is_no_modulus():
    with pytest.raises(PolycheckError, match=r"calling it fits(?s:.*)masked_mul\(a, b, out, n, mod - 1\)"):
        kernel_of("guessed.c:masked_mul")


def test_lost_carries_do_not_pass_in_a_base_where_none_arise(folder):
    (folder / "k.c").write_text(
        """#include <stdint.h>
        void mul(const uint32_t *a, int n, const uint32_t *b, int m, uint32_t *out) {
            for (int k = 0; k < n + m; k++) out[k] = 0;
            for (int i = 0; i < n; i++)
                for (int j = 0; j < m; j++) {
                    uint64_t product = (uint64_t)a[i] * b[j];
                    out[i + j] += product, out[i + j + 1] += product >> 32;
                }
        }"""
    )
    kernel = resolve(Target("k.c:mul", folder=folder))
    assert "base 4294967296" in notes_of(kernel, op="multiply", unsigned=True)
    assert symptoms(kernel, {"op": "multiply"}, [16]) == [{"wrong"}]
