"""Events wait until the library has returned, so that their handler may call it again."""

from collections import deque
from collections.abc import Callable
from typing import TypeVar

_T = TypeVar("_T")


class Delivery:
    def __init__(self, handler: Callable[..., object] | None) -> None:
        self.handler = handler
        self._waiting: deque[tuple[object, ...]] = deque()

    @property
    def observer(self) -> Callable[..., None] | None:
        """What the library is to call."""
        return None if self.handler is None else self._keep

    def after(self, call: Callable[..., _T], *arguments: object) -> _T:
        """Makes a call that may apply rules. Changes made before a failure are still told."""
        try:
            return call(*arguments)
        finally:
            while self._waiting and self.handler is not None:
                self.handler(*self._waiting.popleft())

    def _keep(self, *arguments: object) -> None:
        self._waiting.append(arguments)
