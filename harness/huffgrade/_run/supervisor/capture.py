"""What a program prints, of which only so much is kept."""

import os


class Capture:
    """The start and the end of a stream, and its length."""

    def __init__(self, most: int) -> None:
        self.head = self.tail = b""
        self.size, self.most = 0, most

    def read(self, pipe: int) -> bool:
        data = os.read(pipe, 1 << 16)
        room = self.most - len(self.head)
        self.head += data[:room]
        self.tail = (self.tail + data[room:][-self.most :])[-self.most :]
        self.size += len(data)
        return bool(data)

    def kept(self) -> bytes:
        gap = self.size - len(self.head) - len(self.tail)
        return self.head + (b"\n[%d bytes left out]\n" % gap if gap else b"") + self.tail
