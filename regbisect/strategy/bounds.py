"""What the paper proves about the number of tests, in exact integer arithmetic."""

import math


def lower_bound(suspects: int) -> int:
    """ceil(log2 n): a test has two answers."""
    return max(suspects - 1, 0).bit_length()


def git_guarantee(suspects: int, max_parents: int) -> int:
    """floor(log n / log((D + 1) / D)), and never above n - 1."""
    if max_parents <= 1:
        return lower_bound(suspects)
    estimate = math.log(suspects) / math.log1p(1 / max_parents)
    tests = round(estimate)
    if abs(estimate - tests) > 1e-6:
        tests = math.floor(estimate)
    elif (max_parents + 1) ** tests > suspects * max_parents**tests:
        tests -= 1
    return min(tests, suspects - 1)


def golden_guarantee(suspects: int, max_parents: int) -> int | None:
    """floor(log_phi n) + 1, and never above n - 1. Nothing is proved for octopus merges."""
    if max_parents > 2:
        return None
    # phi^k = (L + F sqrt 5) / 2, with the k-th Lucas and Fibonacci numbers. Find the first above n.
    power, lucas, fibonacci = 0, 2, 0
    while lucas <= 2 * suspects and 5 * fibonacci**2 <= (2 * suspects - lucas) ** 2:
        power, lucas, fibonacci = power + 1, (lucas + 5 * fibonacci) // 2, (lucas + fibonacci) // 2
    return min(power, suspects - 1)


def reaches_golden_share(score: int, suspects: int) -> bool:
    """score >= n / phi^2, where 1 / phi^2 = (3 - sqrt 5) / 2."""
    return (3 * suspects - 2 * score) ** 2 <= 5 * suspects**2
