"""Long work as a generator, so that the caller can attend to a warning between its steps."""

from collections.abc import Generator
from typing import TypeVar

T = TypeVar("T")

# Yields about every 0.1 ms and returns its result.
Steps = Generator[None, None, T]


def finish(steps: Steps[T]) -> T:
    """Run the work to its end without pausing."""
    try:
        while True:
            next(steps)
    except StopIteration as end:
        result: T = end.value
        return result
