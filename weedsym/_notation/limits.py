"""Limits on text, far above real use. Without them a few characters can keep SymPy busy for hours."""

MAX_LENGTH = 200_000
"""Characters in one text."""

MAX_NESTING = 120
"""Operations and brackets inside one another. Each level of `1 + x*(…)` takes three."""

MAX_FUNCTION_NESTING = 8
"""Functions and powers inside one another. SymPy's time on some of them grows exponentially with depth."""

MAX_CONSTANT_NESTING = 16
"""Operations inside one another in an irrational constant, for the same reason."""

MAX_LIST = 1000
"""Items in a list, arguments of a function, and relations that one sign between two lists stands for."""

MAX_DIGITS = 1000
"""Digits in a numerator or a denominator, written or computed."""

MAX_FLOOR_DIGITS = 50
"""Digits before the point in an irrational constant that floor or Mod rounds."""

MAX_EXPONENT = 10_000
"""The size of an exponent, and the order of a root of a number."""

MAX_CASES = 64
"""Combinations of the pieces inside the condition of another piece. SymPy writes out every one."""
