import pytest

from polycheck.impls.external.paired import sanitizer_finding


@pytest.mark.parametrize(
    ("frame", "location"),
    [
        ("mul(std::vector<int> const&, int) /a (b) c/mul.cpp:26", "/a (b) c/mul.cpp:26"),
        ("FFT<int>::mul(int) const lib/fft.hpp:7:12", "lib/fft.hpp:7"),
        ("ntt my ntt.c:3", "my ntt.c:3"),
        ("__pthread_kill_implementation nptl/pthread_kill.c:44\n    #2 0x7f in ntt ntt.c:9", "ntt.c:9"),
        ("polycheck_run <polycheck>:3", None),
    ],
)
def test_a_finding_is_placed_at_the_first_frame_of_the_users(frame, location):
    printed = f"""==1==ERROR: AddressSanitizer: heap-buffer-overflow on address 0x60
    #0 0x7f in std::vector<int>::operator[](unsigned long) /usr/include/c++/12/bits/stl_vector.h:1123
    #1 0x7f in {frame}
0x60 is located 0 bytes to the right of 4-byte region
    #0 0x7f in allocate other.cpp:1
"""
    assert sanitizer_finding(printed).location == location
