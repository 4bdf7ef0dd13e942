"""The fitting core: search from many starts, polish, observed Hessian and health checks."""

from growfish.fitting.compare import NestedTest, aic_table, nested_test
from growfish.fitting.result import Fit

__all__ = ["Fit", "NestedTest", "aic_table", "nested_test"]
