"""Numbers and lists as a reader wants them."""

import math
from collections.abc import Iterable

MISSING = "–"


def decimals(value: float, se: float | None = None, digits: int = 3) -> int:
    """Decimal places that give the standard error two digits, or else the value `digits`."""
    if se is not None and math.isfinite(se) and se > 0:
        return min(max(1 - math.floor(math.log10(se)), 0), 10)
    if value == 0 or not math.isfinite(value):
        return 0
    return max(digits - 1 - math.floor(math.log10(abs(value))), 0)


def fixed(value: float, places: int) -> str:
    """A number to so many decimal places, with a true minus sign."""
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if abs(value) >= 1e10 or (places > 6 and abs(value) < 1e-4):
        return f"{value:.2g}".replace("-", "−")
    grouped = "," if abs(value) >= 10_000 else ""
    return f"{value:z{grouped}.{places}f}".replace("-", "−")


def num(value: float | None, se: float | None = None, *, digits: int = 3) -> str:
    """A number to the precision that its standard error supports, or to `digits` digits."""
    return MISSING if value is None else fixed(value, decimals(value, se, digits))


def interval(lower: float, upper: float) -> str:
    """An interval in words, to the precision that its width supports."""
    if math.isnan(lower) or math.isnan(upper):
        return MISSING
    if math.isinf(lower) and math.isinf(upper):
        return "any value"
    if math.isinf(upper):
        return f"{num(lower)} or more"
    if math.isinf(lower):
        return f"{num(upper)} or less"
    if lower == 0:
        return f"0 to {num(upper, digits=2)}"
    places = decimals(upper, (upper - lower) / 4)
    if 0 < lower < upper / 10:  # a wide interval must not round its lower end to zero
        return f"{num(lower, digits=2)} to {fixed(upper, places)}"
    return f"{fixed(lower, places)} to {fixed(upper, places)}"


def percent(share: float, places: int = 0) -> str:
    """A share between 0 and 1 as a percentage."""
    return MISSING if math.isnan(share) else f"{fixed(100 * share, places)}%"


def p_value(p: float) -> str:
    """A p-value with its relation sign: "p = 0.86", "p < 0.001"."""
    if math.isnan(p):
        return "p undefined"
    return "p < 0.001" if p < 0.001 else f"p = {p:.{3 if p < 0.1 else 2}f}"


def listing(items: Iterable[object], last: str = "and") -> str:
    """Items in running text: "a, b and c"."""
    words = [str(item) for item in items]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)
