"""`[[panel]]`: one class for each `type`."""

from appliance.config.values import Section


class Panel(Section, frozen=True, kw_only=True, tag_field="type"):
    @property
    def type(self) -> str:
        return str(self.__struct_config__.tag)

    @property
    def pins(self) -> tuple[int, ...]:
        """The BCM pins that its wiring takes."""
        return ()


class Max7219(Panel, frozen=True, kw_only=True, tag="max7219"):
    pass


class Hub75(Panel, frozen=True, kw_only=True, tag="hub75"):
    pass


AnyPanel = Max7219 | Hub75
