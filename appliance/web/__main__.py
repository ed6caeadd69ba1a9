"""`python -m appliance.web --config FILE`: the service starts this, and restarts it if it ends."""

import argparse
import asyncio
import logging
import os
import signal
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from aiohttp import web
from aiohttp.http import HttpProcessingError

from appliance import config
from appliance.config.last_good import load_or_last_good
from appliance.config.values import parse_address
from appliance.config.web import Web
from appliance.language import Problem, locale_language, of_system
from appliance.protocol import pulse
from appliance.web.app import build_app


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m appliance.web")
    parser.add_argument("--config", type=Path, required=True, metavar="FILE")
    parser.add_argument("--supervised", action="store_true", help="end when standard input does")
    parser.add_argument("--setup", metavar="ADDRESS", help="serve a box that has no configuration")
    arguments = parser.parse_args()
    logging.getLogger("aiohttp.server").addFilter(_is_our_fault)
    logging.getLogger("aiohttp.websocket").setLevel(logging.ERROR)
    path, language = arguments.config, locale_language()
    try:
        if arguments.setup:
            from appliance.web.setup import app as setup

            settings = Web(listen=parse_address(arguments.setup))
            build = partial(setup.build_app, path, config.default_state_dir(path), settings)
        else:
            loaded = load_or_last_good(path)[0]
            language = loaded.language
            if loaded.web is None:
                raise Problem(f"{path}: [web] がありません", f"{path}: there is no [web] section")
            settings = loaded.web
            build = partial(build_app, path, loaded.system.state_dir, settings)
        asyncio.run(_serve(build, settings, arguments.supervised))
    except Problem as problem:
        print(" ".join(problem.text[language].split()), file=sys.stderr)
        return 1
    return 0


def _is_our_fault(record: logging.LogRecord) -> bool:
    """Anyone on the network can send nonsense or hang up, and must not fill the journal by it."""
    strangers = HttpProcessingError | web.RequestPayloadError | ConnectionError
    return not (record.exc_info and isinstance(record.exc_info[1], strangers))


async def _serve(build: Callable[[], web.Application], settings: Web, supervised: bool) -> None:
    address, tls = settings.listen, settings.tls()

    stop = asyncio.Event()
    loop = asyncio.get_running_loop()
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, stop.set)
    if supervised:
        _stop_at_end_of_input(stop)

    runner = web.AppRunner(build(), access_log=None, shutdown_timeout=2, keepalive_timeout=75)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, address.host, address.port, ssl_context=tls).start()
        except (OSError, UnicodeError) as error:
            number_given = getattr(error, "errno", None) or 0
            cause = os.strerror(number_given) if number_given > 0 else str(error)
            raise Problem(
                f"[web] {address} で待ち受けできません（{of_system(cause).ja}）",
                f"[web] cannot listen on {address}: {cause}",
            ) from None
        if supervised:
            pulse.keep_beating()
        else:
            print("ready", flush=True)
        await stop.wait()
    finally:
        await runner.cleanup()


def _stop_at_end_of_input(stop: asyncio.Event) -> None:
    def read() -> None:
        if not os.read(0, 4096):
            loop.remove_reader(0)
            stop.set()

    loop = asyncio.get_running_loop()
    try:
        loop.add_reader(0, read)
    except PermissionError:  # a file or /dev/null, so no service holds the other end
        stop.set()


if __name__ == "__main__":
    sys.exit(main())
