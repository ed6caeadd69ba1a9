"""For the commands that talk to the running box."""

import asyncio
from pathlib import Path

from appliance import config
from appliance.language import Language, Problem
from appliance.protocol import client
from appliance.protocol.requests import Reply, Request
from appliance.terminal.printable import printable


def ask(config_path: Path, request: Request) -> Reply:
    """Raises `Problem` if the box refuses."""
    reply = asyncio.run(client.ask(config.state_dir_of(config_path), request, timeout=60))
    if not reply.ok and reply.message:
        raise Problem(reply.message.ja, reply.message.en)
    return reply


def tell(config_path: Path, request: Request, language: Language) -> None:
    if message := ask(config_path, request).message:
        print(printable(message[language]))
