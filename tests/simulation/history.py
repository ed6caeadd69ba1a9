"""What each feed can give after a gap. It is handed the messages that it has carried, newest first."""

from tests.simulation.told import Cancelled, Foretold, Levels, Observed


def _warnings(messages, now):
    for message in messages:
        told = message.told
        if isinstance(told, Cancelled) or (isinstance(told, Foretold) and now - told.issued <= 180):
            yield message


def _observations(messages, now):
    return [each for each in messages if isinstance(each.told, Observed) and now - each.told.issued <= 1200]


def _last(hazard, messages):
    return [m for m in messages if isinstance(m.told, Levels) and m.told.bulletin.hazard == hazard][:1]


def of_wolfx(messages, now):
    return _warnings(messages[:1], now)


def of_p2pquake(messages, now):
    return [*_warnings(messages, now), *_last("tsunami", messages), *_observations(messages, now)]


def of_atom(messages, now):
    return [*_last("tsunami", messages), *_observations(messages, now), *_last("volcano", messages)]


def of_dmdata(messages, now):
    """Of a quake's early warnings, only the last."""
    last = {each.told.quake: each for each in list(_warnings(messages, now))[::-1]}
    return [*last.values(), *of_atom(messages, now)]
