"""asyncio's own loop, on a clock that jumps to the next timer."""

import asyncio
import selectors


class VirtualLoop(asyncio.SelectorEventLoop):
    def __init__(self, monotonic):
        self._monotonic = monotonic
        selector = selectors.SelectSelector()
        selector.select = self._wait
        super().__init__(selector)

    def time(self):
        return self._monotonic

    def run_in_executor(self, executor, function, *arguments):
        """At once, since a thread would finish at a time that no seed decides."""
        future = self.create_future()
        try:
            future.set_result(function(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future

    def _wait(self, timeout):
        assert timeout is not None, "nothing is left to wait for"
        if timeout:
            # A little past it, as a real timer is.
            self._monotonic += timeout + 1e-6
        return []
