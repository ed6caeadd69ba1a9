"""JMA's socket procedure: one end dials the other, and the distributor pushes."""

import asyncio
import errno
import os
import socket
import time
from collections.abc import Callable

from appliance.config import Config
from appliance.config.sources import JmaSocket
from appliance.config.values import Address, admits
from appliance.language import Problem, Text, of_system
from appliance.protocol.parts import Inbox, Part
from appliance.protocol.waiting import comes
from appliance.sources.retry import LinkError, Pace, persist
from appliance.telegrams import DecodeError
from appliance.telegrams.jma_frames import FrameReader

MOST_PEERS = 16
PACE = Pace()
# A line that is cut never closes. The kernel asks after 15 s of quiet, and gives up after 45.
KEEPALIVE = (
    (socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1),
    (socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, 15),
    (socket.IPPROTO_TCP, socket.TCP_KEEPINTVL, 5),
    (socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 45_000),
)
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
        assert listen
        try:
            self._server = await loop.create_server(
                lambda: Peer(self.inbox, self.admit, self.part_with), listen.host, listen.port
            )
        except OSError as error:
            why = _why(error)
            raise Problem(
                f"{listen} で待ち受けできません（{of_system(why).ja}）", f"cannot listen on {listen} ({why})"
            ) from None
        self.inbox.down(_NOBODY)

    async def run(self) -> None:
        """A distributor whose own feed has stopped still answers keepalives. Only silence gives it away."""
        silence = self.settings.silence
        while True:
            await asyncio.sleep(silence / 10)
            proofs = [peer.proven_at for peer in self.peers if peer.proven_at]
            if proofs and time.monotonic() - max(proofs) > silence:
                # The connection stays: a quiet distributor may still send the next warning down it.
                self.inbox.down(_silent_for(silence))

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


class Dialler(Part):
    def __init__(self, distributor: Address, silence: float, inbox: Inbox, pace: Pace = PACE) -> None:
        self._distributor, self._silence, self._inbox, self._pace = distributor, silence, inbox, pace

    async def run(self) -> None:
        await persist(self._call, self._inbox.down, self._pace)

    async def _call(self) -> None:
        where, ended = self._distributor, asyncio.Event()
        peer = Peer(self._inbox, lambda peer: None, lambda peer: ended.set())
        try:
            async with asyncio.timeout(self._pace.request / 3):
                await asyncio.get_running_loop().create_connection(lambda: peer, where.host, where.port)
        except OSError as error:
            why = _why(error)
            raise LinkError(
                f"{where} に接続できません（{of_system(why).ja}）",
                f"cannot connect to {where} ({why})",
                unreached=True,
            ) from None
        if not peer.proven_at:
            self._inbox.down(
                Text(
                    f"{where} に接続し、最初の電文を待っています",
                    f"connected to {where}, which has sent nothing yet",
                )
            )
        began, cause = (
            time.monotonic(),
            Text(f"{where} との接続が切れました", f"the connection to {where} was lost"),
        )
        try:
            while not ended.is_set():
                if (left := max(peer.proven_at, began) + self._silence - time.monotonic()) <= 0:
                    cause = _silent_for(self._silence)
                    break
                await comes(ended, left)
        finally:
            peer.transport.abort()
        raise LinkError(cause.ja, cause.en)


class Peer(asyncio.BufferedProtocol):
    transport: asyncio.Transport

    def __init__(self, inbox: Inbox, came: Callable[["Peer"], None], went: Callable[["Peer"], None]) -> None:
        self._inbox, self._came, self._went = inbox, came, went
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
        for option in KEEPALIVE:
            transport.get_extra_info("socket").setsockopt(*option)
        self._came(self)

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
        self._went(self)

    def _drop(self, cause: Text) -> None:
        self._inbox.note(Text(f"{self.host} を切断しました: ", f"dropped {self.host}: ") + cause)
        self.transport.abort()


def _why(error: OSError) -> str:
    if isinstance(error, socket.gaierror):
        return str(error.strerror)
    return os.strerror(
        error.errno or (errno.ETIMEDOUT if isinstance(error, TimeoutError) else errno.EHOSTUNREACH)
    )


def _silent_for(seconds: float) -> Text:
    return Text(f"{seconds:g} 秒間、何も届きません", f"nothing has come for {seconds:g} s")


def build(settings: JmaSocket, inbox: Inbox, config: Config) -> Part:
    return (
        Dialler(settings.connect, settings.silence, inbox) if settings.connect else Listener(settings, inbox)
    )
