"""What may stand between a driver and its instrument, on loopback and written from the standards.

Each handler takes a connected socket. `Conversation` lets one put a simulated device behind it.
"""

import re
import socket
import struct
import threading
from contextlib import suppress


class Listener:
    """Serves a handler on a free port, with one thread for each connection."""

    def __init__(self, handler):
        self._socket = socket.create_server(("127.0.0.1", 0))
        self.port = self._socket.getsockname()[1]
        self.serial_resource = f"ASRLsocket://127.0.0.1:{self.port}::INSTR"
        self._handler = handler
        self._connections = []
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for each in (self._socket, *self._connections):
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
        self._socket.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                connection, _ = self._socket.accept()
                self._connections.append(connection)
                threading.Thread(target=self._serve, args=(connection,), daemon=True).start()

    def _serve(self, connection):
        with connection, suppress(OSError, EOFError):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._handler(connection)


class Conversation:
    """Feeds bytes to a simulated device, and gives each whole message with its reply."""

    def __init__(self, device):
        self._device = device
        self._unread = b""

    def exchanges(self, data):
        messages, self._unread = self._device.split(self._unread + data)
        return [(message, self._device.respond(message)) for message in messages]

    def reply(self, data):
        return b"".join(reply for _, reply in self.exchanges(data))


def exactly(connection, count):
    data = connection.recv(count, socket.MSG_WAITALL) if count else b""
    if len(data) < count:
        raise EOFError
    return data


def hang(connection):
    while connection.recv(4096):
        pass
    raise EOFError


# The ways in which a reply may end, each as its pieces with whether END comes with them.
ENDINGS = {
    "LF with END": lambda reply: [(reply, True)],
    "END alone": lambda reply: [(reply.removesuffix(b"\n"), True)],
    "CR LF with END": lambda reply: [(reply.removesuffix(b"\n") + b"\r\n", True)],
    "LF alone": lambda reply: [(reply, False)],
    "LF, then END": lambda reply: [(reply, False), (b"", True)],
    "pieces, then END": lambda reply: [(reply[:1], False), (reply[1:-1], False), (b"", True)],
}


class MessageServer:
    """`fault`, once set, is called with the connection in place of the next reply."""

    def __init__(self, device, ending="LF with END"):
        self.fault = None
        self._conversation = Conversation(device)
        self._ending = ENDINGS[ending]

    def pieces(self, message):
        reply = self._conversation.reply(message + b"\n")
        return self._ending(reply) if reply else []


class Vxi11Server(MessageServer):
    """The core channel of VXI-11, which answers as the portmapper too."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.procedures = []
        self._output = []

    def __call__(self, connection):
        while True:
            call = exactly(connection, int.from_bytes(exactly(connection, 4)) & 0x7FFFFFFF)
            self.procedures.append(procedure := int.from_bytes(call[20:24]))
            if procedure == 12 and self.fault:
                self.fault(connection)
            result = self._result(procedure, call[40:], connection)
            reply = call[:4] + struct.pack(">5I", 1, 0, 0, 0, 0) + result
            first, last = struct.pack(">I", 8), struct.pack(">I", 1 << 31 | len(reply) - 8)
            connection.sendall(first + reply[:8] + last + reply[8:])  # in two fragments

    def _result(self, procedure, arguments, connection):
        if procedure == 3:
            return struct.pack(">I", connection.getsockname()[1])
        if procedure == 10:
            return struct.pack(">4I", 0 if b"inst0" in arguments else 3, 7, 0, 1024)
        if procedure == 11:
            size = int.from_bytes(arguments[16:20])
            self._output = self.pieces(arguments[20 : 20 + size])
            return struct.pack(">2I", 0, size)
        if procedure != 12:
            return bytes(4)
        if not self._output:
            return struct.pack(">3I", 15, 0, 0)
        data, end = self._output.pop(0)
        return struct.pack(">3I", 0, 4 * end, len(data)) + data + bytes(-len(data) % 4)


class HislipServer(MessageServer):
    """Both channels of HiSLIP 1.0. In synchronized mode each reply follows a stale one."""

    overlapped = False

    def __call__(self, connection):
        def send(kind, parameter, payload=b"", control=0):
            header = struct.pack(">2sBBIQ", b"HS", kind, control, parameter, len(payload))
            connection.sendall(header + payload)

        while True:
            _, kind, _, parameter, size = struct.unpack(">2sBBIQ", exactly(connection, 16))
            payload = exactly(connection, size)
            if kind == 0 and payload != b"hislip0":
                send(2, 0, b"no such device", control=3)
            elif kind == 0:
                send(1, 0x0100_0005, control=self.overlapped)
            elif kind in (15, 17):
                send(kind + 1, 0, payload)
            elif kind == 7 and (pieces := self.pieces(payload)):
                if self.fault:
                    self.fault(connection)
                if not self.overlapped:
                    send(7, parameter - 2 & 0xFFFFFFFF, b"+1.09000000E+02\n")
                for data, end in pieces:
                    send(7 if end else 6, 8 if self.overlapped else parameter, data)


class PrologixAdapter(MessageServer):
    """An adapter left as a device, with another address chosen. The instrument is at 17."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.modes = {"mode": "0", "addr": "5", "auto": "1", "eot_enable": "0", "savecfg": "1"}
        self.writes_to_eeprom = 0
        self._output = []

    def __call__(self, connection):
        for line in connection.makefile("rb"):
            if not line.startswith(b"++"):
                assert not re.search(rb"(?<!\x1b)\+", line)
                if (self.modes["mode"], self.modes["addr"]) == ("1", "17"):
                    self._output = self.pieces(re.sub(rb"\x1b(.)", rb"\1", line))
            elif line.startswith(b"++read "):
                if self.fault:
                    self.fault(connection)
                while self._output:
                    data, end = self._output.pop(0)
                    marked = end and self.modes["eot_enable"] == "1"
                    connection.sendall(
                        data + bytes([int(self.modes["eot_char"])] if marked else [])
                    )
            else:
                name, _, value = line[2:].decode().strip().partition(" ")
                self.modes[name] = value
                self.writes_to_eeprom += self.modes["savecfg"] == "1"
