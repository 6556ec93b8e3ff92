"""Whether a number is prime, in steps that Ctrl-C and a time limit can stop.

GMP's test is one call, which takes seconds from some ten thousand bits on. For long numbers the
same test, Baillie-PSW, is a loop here: a strong test to base 2, then an extra strong Lucas test.
A number 2^k - 1 takes the Lucas-Lehmer test, which needs no division.
"""

from functools import lru_cache

import gmpy2
from gmpy2 import mpz

from exactlp.core.choices import choose
from exactlp.core.process.deadline import checkpoint, report

_QUICK_BITS = 4096  # Up to here a test of GMP or FLINT takes about a tenth of a second, or less.
_TRIAL_BOUND = 1 << 16


def is_slow_to_test(number: int) -> bool:
    """Whether the number is so long that a test is to be avoided, and never left to one call."""
    return choose("slow_primality_test", number.bit_length() > _QUICK_BITS)


@lru_cache(64)
def is_prime(number: int) -> bool:
    """Whether the number passes a test to which no exception is known."""
    if number <= _TRIAL_BOUND or not is_slow_to_test(number):
        return bool(gmpy2.is_prime(number))
    n = mpz(number)
    if gmpy2.gcd(n, gmpy2.primorial(_TRIAL_BOUND)) > 1 or gmpy2.is_square(n):
        return False
    report("primality test", f"{n.bit_length()} bits")
    if n & (n + 1) == 0:
        return bool(gmpy2.is_prime(n.bit_length())) and _passes_lucas_lehmer(n)
    return _passes_base_two(n) and _passes_lucas(n)


def _passes_lucas_lehmer(n: mpz) -> bool:
    bits, term = n.bit_length(), mpz(4)
    for _ in range(bits - 2):
        checkpoint()
        square = term * term
        term = ((square & n) + (square >> bits) - 2) % n
    return bool(term == 0)


def _passes_base_two(n: mpz) -> bool:
    """With n - 1 = d 2^s, either 2^d is 1, or one of its first s repeated squares is -1."""
    odd, twos = gmpy2.remove(n - 1, 2)
    power = mpz(1)
    for digit in odd.digits(2):
        checkpoint()
        power = (power * power << int(digit)) % n
    if power == 1:
        return True
    for _ in range(twos):
        checkpoint()
        if power == n - 1:
            return True
        power = power * power % n
    return False


def _passes_lucas(n: mpz) -> bool:
    """With n + 1 = d 2^s and Q = 1, either U_d = 0 and V_d = +-2, or some V_(d 2^r) is 0."""
    p = 3
    while gmpy2.jacobi(p * p - 4, n) != -1:
        p += 1
    odd, twos = gmpy2.remove(n + 1, 2)
    v, following = mpz(2), mpz(p)
    for digit in odd.digits(2):
        checkpoint()
        between = (v * following - p) % n
        if digit == "1":
            v, following = between, (following * following - 2) % n
        else:
            v, following = (v * v - 2) % n, between
    if v in (2, n - 2) and (2 * following - p * v) % n == 0:
        return True
    for _ in range(twos - 1):
        checkpoint()
        if v == 0:
            return True
        v = (v * v - 2) % n
    return False
