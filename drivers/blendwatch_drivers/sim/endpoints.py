"""Where a simulator is reached: a loopback TCP port or a pty. All runs in the bench's thread."""

import os
import socket
import tty
from asyncio import AbstractEventLoop
from collections.abc import Callable
from pathlib import Path

HOST = "127.0.0.1"


class Stream:
    """One open connection, which owns its descriptor."""

    def __init__(self, loop: AbstractEventLoop, descriptor: int) -> None:
        self.on_data: Callable[[bytes], None] = lambda _: None
        self.open = True
        self._loop = loop
        self._descriptor = descriptor
        self._unsent = b""
        os.set_blocking(descriptor, False)
        loop.add_reader(descriptor, self._read)

    def write(self, data: bytes) -> None:
        blocked = bool(self._unsent)
        if self.open:
            self._unsent += data
            if not blocked and not self._flush():
                self._loop.add_writer(self._descriptor, self._resume)

    def close(self) -> None:
        if self.open:
            self.open = False
            self._loop.remove_reader(self._descriptor)
            self._loop.remove_writer(self._descriptor)
            os.close(self._descriptor)

    def _flush(self) -> bool:
        try:
            self._unsent = self._unsent[os.write(self._descriptor, self._unsent) :]
        except BlockingIOError:
            return False
        except OSError:
            self._unsent = b""
            self.close()
        return not self._unsent

    def _resume(self) -> None:
        if self._flush() and self.open:
            self._loop.remove_writer(self._descriptor)

    def _read(self) -> None:
        try:
            data = os.read(self._descriptor, 4096)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            self.on_data(data)
        else:
            self.close()


class TcpEndpoint:
    """A loopback port, which refuses connections while it is unplugged."""

    def __init__(self, loop: AbstractEventLoop, port: int, serial: bool) -> None:
        self._loop = loop
        self._socket = _bind(port)
        self._port = self._socket.getsockname()[1]
        self._streams: list[Stream] = []
        self.resource = (
            f"ASRLsocket://{HOST}:{self._port}::INSTR"
            if serial
            else f"TCPIP::{HOST}::{self._port}::SOCKET"
        )

    def plug(self, on_stream: Callable[[Stream], None]) -> None:
        self._socket.listen()
        self._loop.add_reader(self._socket, self._accept, on_stream)

    def unplug(self) -> None:
        self.close()
        self._socket = _bind(self._port)  # refuses connections, and keeps the port ours

    def close(self) -> None:
        self._loop.remove_reader(self._socket)
        self._socket.close()
        for stream in self._streams:
            stream.close()

    def _accept(self, on_stream: Callable[[Stream], None]) -> None:
        try:
            connection, _ = self._socket.accept()
        except (BlockingIOError, ConnectionError):
            return
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        stream = Stream(self._loop, connection.detach())
        self._streams = [*(other for other in self._streams if other.open), stream]
        on_stream(stream)


def _bind(port: int) -> socket.socket:
    bound = socket.socket()
    try:
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.bind((HOST, port))
    except OSError:
        bound.close()
        raise
    bound.setblocking(False)
    return bound


class PtyEndpoint:
    """A pty behind a symbolic link, which comes and goes like one in /dev/serial/by-id."""

    def __init__(self, loop: AbstractEventLoop, path: Path) -> None:
        self._loop = loop
        self._path = path
        self._ends: tuple[Stream, int] | None = None
        self.resource = f"ASRL{path}::INSTR"
        if path.is_symlink() and path.readlink().is_relative_to("/dev/pts"):
            path.unlink()  # left by a simulator that was killed
        elif path.is_symlink() or path.exists():
            raise FileExistsError(f"{path} exists, and is not a simulator's link")

    def plug(self, on_stream: Callable[[Stream], None]) -> None:
        # The slave end stays open, or the master would report a hang-up between clients.
        master, slave = os.openpty()
        tty.setraw(slave)
        stream = Stream(self._loop, master)
        self._ends = stream, slave
        self._path.symlink_to(os.ttyname(slave))
        on_stream(stream)

    def unplug(self) -> None:
        self.close()

    def close(self) -> None:
        if self._ends:
            stream, slave = self._ends
            self._ends = None
            self._path.unlink(missing_ok=True)
            stream.close()
            os.close(slave)
