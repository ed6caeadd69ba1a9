"""The seam through which a part keeps a small file beside the state."""

from typing import Protocol, TypeVar

Content = TypeVar("Content")


class KeptFile(Protocol[Content]):
    """Both wait for the disk, and raise `Problem`."""

    def read(self) -> Content: ...

    def write(self, content: Content) -> None: ...
