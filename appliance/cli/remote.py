"""For the commands that talk to the running box."""

import asyncio
from pathlib import Path

from appliance import config
from appliance.language import Language, Problem, Text
from appliance.protocol import client
from appliance.protocol.requests import Reply, Request
from appliance.protocol.status import BoxStatus
from appliance.terminal.printable import printable


class Refused(Problem):
    def __init__(self, why: Text, status: BoxStatus) -> None:
        super().__init__(why.ja, why.en)
        self.status = status


def ask(config_path: Path, request: Request) -> Reply:
    reply = asyncio.run(client.ask(config.state_dir_of(config_path), request, timeout=60))
    if not reply.ok and reply.message:
        why = reply.message
        raise Refused(why, reply.status) if reply.status else Problem(why.ja, why.en)
    return reply


def tell(config_path: Path, request: Request, language: Language) -> None:
    if message := ask(config_path, request).message:
        print(printable(message[language]))
