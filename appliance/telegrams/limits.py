"""What keeps hostile or broken input from taking the box's time and memory. See docs/telegrams.md."""

from appliance.telegrams.errors import DecodeError

# The largest real telegram, the intensities of the 2024 Noto earthquake, is 426 kB with 27,000 tags.
MESSAGE_BYTES = 8_000_000
INFLATED_BYTES = 8_000_000
XML_TAGS = 600_000
# JMA's deepest is under 15.
XML_DEPTH = 1000
ARCHIVE_DEPTH = 3
# JMA splits a code telegram at 3,800 bytes. Only real-time intensity is longer.
CODE_BYTES = 256_000
PART_CHARACTERS = 16_000
WAITING_PARTS = 128
WAITING_SECONDS = 600.0


def past_limit(ja: str, en: str, limit: int) -> DecodeError:
    return DecodeError(f"{ja}が上限（{limit:,}）を超えています", f"{en} is over the limit of {limit:,}")
