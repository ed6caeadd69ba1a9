"""As much of an MQTT broker as a hub and one box need. The hub's day is run first, and played back."""

import asyncio
from types import SimpleNamespace


class Broker:
    def __init__(self):
        # Time, topic, payload, whether it is retained, and what it tells the judge.
        self.published = []

    def connection(self, time, recall):
        """The hub's end."""

        async def publish(topic, payload, qos=0, retain=False):
            self.published.append((time(), topic, payload, retain, recall(topic, payload)))

        return SimpleNamespace(publish=publish)

    def on_joining(self, time):
        """What is retained, and the sign of life that would come within seconds."""
        latest = {each[1]: each for each in self.published if each[0] <= time}
        return [each for topic, each in latest.items() if each[3] or topic.endswith("/hearing")]


class Subscription:
    """The box's end."""

    def __init__(self):
        self._queue = asyncio.Queue()
        self.messages = self

    async def subscribe(self, topic, qos=0):
        pass

    async def unsubscribe(self, topic):
        pass

    def put(self, topic, payload, retained):
        self._queue.put_nowait(
            SimpleNamespace(topic=SimpleNamespace(value=topic), payload=payload, retain=retained)
        )

    def __aiter__(self):
        return self

    async def __anext__(self):
        return await self._queue.get()

    def __len__(self):
        return self._queue.qsize()
