"""JMA's socket procedure: the box listens, and the distributor connects and pushes."""

import asyncio
import os
import socket
import time
from pathlib import Path

from appliance.config.sources import JmaSocket
from appliance.config.values import admits
from appliance.language import Problem, Text
from appliance.protocol.parts import Inbox, Part
from appliance.telegrams import DecodeError
from appliance.telegrams.jma_frames import FrameReader

MOST_PEERS = 16
# A peer that has left this many bytes of replies unread is not following the procedure.
_UNREAD_REPLIES = 1 << 16
_NOTE_INTERVAL = 10.0
_NOBODY = Text("配信元からの接続がありません", "no distributor is connected")


class Listener(Part):
    def __init__(self, settings: JmaSocket, inbox: Inbox) -> None:
        self.settings, self.inbox = settings, inbox
        self.peers: list[Peer] = []
        self._server: asyncio.Server | None = None
        self._refused_at = -_NOTE_INTERVAL

    async def open(self) -> None:
        listen, loop = self.settings.listen, asyncio.get_running_loop()
        try:
            self._server = await loop.create_server(lambda: Peer(self), listen.host, listen.port)
        except OSError as error:
            why = error.strerror if isinstance(error, socket.gaierror) else os.strerror(error.errno or 0)
            raise Problem(
                f"{listen} で待ち受けできません（{why}）", f"cannot listen on {listen} ({why})"
            ) from None
        self.inbox.down(_NOBODY)

    async def run(self) -> None:
        """A link that was cut upstream never closes, and only silence gives it away."""
        silence = self.settings.silence
        while True:
            await asyncio.sleep(silence / 10)
            proofs = [peer.proven_at for peer in self.peers if peer.proven_at]
            if proofs and time.monotonic() - max(proofs) > silence:
                # The connection stays: a quiet distributor may still send the next warning down it.
                self.inbox.down(
                    Text(f"{silence:g} 秒間、何も届きません", f"nothing has come for {silence:g} s")
                )

    async def close(self) -> None:
        if self._server:
            self._server.close()
        for peer in list(self.peers):
            peer.transport.abort()

    def admit(self, peer: "Peer") -> None:
        if not admits(self.settings.allow, peer.host):
            peer.transport.abort()
            if time.monotonic() - self._refused_at >= _NOTE_INTERVAL:
                self._refused_at = time.monotonic()
                self.inbox.note(
                    Text(
                        f"{peer.host} は allow にないため拒否しました",
                        f"refused {peer.host}: it is not in `allow`",
                    )
                )
            return
        if len(self.peers) >= MOST_PEERS:
            # Half-open connections must not lock out the distributor's next one.
            quietest = min(self.peers, key=lambda other: other.proven_at)
            self.peers.remove(quietest)
            quietest.transport.abort()
        self.peers.append(peer)

    def part_with(self, peer: "Peer") -> None:
        if peer in self.peers:
            self.peers.remove(peer)
            if not any(other.proven_at for other in self.peers):
                self.inbox.down(_NOBODY)


class Peer(asyncio.BufferedProtocol):
    transport: asyncio.Transport

    def __init__(self, listener: Listener) -> None:
        self._listener = listener
        self._inbox = listener.inbox
        self._frames = FrameReader()
        # Small, so that a flood from one peer gives the loop back between reads.
        self._buffer = memoryview(bytearray(32_768))
        self.host = "0.0.0.0"
        # When it last sent a whole frame. A connection alone proves nothing.
        self.proven_at = 0.0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self.transport = transport
        self.host = (transport.get_extra_info("peername") or (self.host,))[0]
        self._listener.admit(self)

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        data = self._buffer[:nbytes].tobytes()
        if payload := self._frames.lone_payload(data):
            self._inbox.deliver(payload)
        elif not self._take_frames(data):
            return
        self.proven_at = time.monotonic()
        self._inbox.up()

    def _take_frames(self, data: bytes) -> bool:
        """Whether a frame was completed."""
        proven = False
        try:
            for frame in self._frames.feed(data):
                if frame.payload:
                    self._inbox.deliver(frame.payload)
                if frame.reply and not self.transport.is_closing():
                    self.transport.write(frame.reply)
                proven = True
        except DecodeError as error:
            self._drop(error.text)
        if self.transport.get_write_buffer_size() > _UNREAD_REPLIES:
            self._drop(Text("応答を読み取りません", "it does not read its replies"))
        return proven

    def connection_lost(self, exc: Exception | None) -> None:
        self._listener.part_with(self)

    def _drop(self, cause: Text) -> None:
        self._inbox.note(Text(f"{self.host} を切断しました: ", f"dropped {self.host}: ") + cause)
        self.transport.abort()


def build(settings: JmaSocket, inbox: Inbox, state_dir: Path) -> Part:
    return Listener(settings, inbox)
