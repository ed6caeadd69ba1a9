"""Reports that are read and never ring."""

from typing import Literal

from appliance.reports.base import Report

Subject = Literal["nankai", "subsequent", "tokai"]
# 調査中, 巨大地震注意 (and the subsequent-earthquake advisory), 巨大地震警戒, 調査終了; or commentary.
Stage = Literal["investigating", "caution", "alert", "ended", "commentary"]


class Advisory(Report, frozen=True, kw_only=True, tag="advisory"):
    """A raised chance of a great earthquake: Nankai Trough, off Hokkaido and Sanriku, or Tokai."""

    subject: Subject
    stage: Stage
    title: str | None = None
    headline: str | None = None


class Notice(Report, frozen=True, kw_only=True, tag="notice"):
    """Any other well-formed telegram."""

    title: str | None = None
    headline: str | None = None
