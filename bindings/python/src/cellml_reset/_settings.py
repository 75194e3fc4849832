"""How rules are applied: what runs, instances and populations have in common."""

import math
import operator
from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    once: bool
    lazy: bool
    test_rtol: float
    test_atol: float
    change_limit: int
    observe_sliding: bool = False

    def __post_init__(self) -> None:
        # To the library a zero means "the default", which nobody who writes 0 expects.
        require_positive("test_rtol", self.test_rtol)
        require_positive("change_limit", operator.index(self.change_limit))
        if not 0 <= self.test_atol < math.inf:
            raise ValueError(f"test_atol must be finite and not negative, not {self.test_atol}")


def require_positive(name: str, value: float) -> None:
    if not 0 < value < math.inf:
        raise ValueError(f"{name} must be positive and finite, not {value}")
