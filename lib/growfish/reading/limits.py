"""How much the readers take. Each limit is far above real use."""

from growfish.errors import InputError

LIMITS = {
    "bytes, packed or unpacked": 500_000_000,
    "rows": 2_000_000,
    "columns": 5_000,
    "cells": 50_000_000,
    "aged fish": 5_000_000,
    "length classes": 5_000,
    "classes over all samples": 5_000_000,
}


def check(file: str, what: str, size: float, step: str = "Keep only the part you need.") -> None:
    """Refuse a size that is past its limit."""
    if size > LIMITS[what]:
        raise InputError(f"{file}: over the limit of {LIMITS[what]:,} {what}. {step}")
