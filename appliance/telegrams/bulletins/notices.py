"""Advisories of a great earthquake, and every telegram that has no reader of its own."""

from appliance.reports import Advisory, Notice, Report
from appliance.reports.notice import Stage, Subject
from appliance.telegrams.code import CodeTelegram
from appliance.telegrams.xml import HEAD, SEIS, XmlTelegram, child, text_of

_TOKAI: dict[str, tuple[str, Stage]] = {
    "17": ("東海地震予知情報", "alert"),
    "18": ("東海地震注意情報", "caution"),
    "19": ("東海地震に関連する調査情報", "investigating"),
}
_TOKAI_ENDED = "900"
_NANKAI_STAGES: dict[str, Stage] = {
    "調査中": "investigating",
    "巨大地震警戒": "alert",
    "巨大地震注意": "caution",
    "調査終了": "ended",
}
_EXTRA, _COMMENTARY, _ACTIVITY = (
    "南海トラフ地震臨時情報",
    "南海トラフ地震関連解説情報",
    "地震の活動状況等に関する情報",
)
_SUBSEQUENT = "北海道・三陸沖後発地震注意情報"
_TYPES = {
    _EXTRA: "VYSE50",
    _COMMENTARY: "VYSE51",
    _ACTIVITY: "VXSE56",
    _SUBSEQUENT: "VYSE60",
    "地震・津波に関するお知らせ": "VZSE40",
    "火山に関するお知らせ": "VZVO40",
}


def read_code(telegram: CodeTelegram) -> Report:
    status, cancelled, issued, text = telegram.status, telegram.cancelled, telegram.issued, telegram.text
    if telegram.type in _TOKAI:
        title, stage = _TOKAI[telegram.type]
        return Advisory(
            status=status,
            cancelled=cancelled,
            issued=issued,
            telegram=telegram.type,
            subject="tokai",
            stage="ended" if telegram.tokens[2:3] == [_TOKAI_ENDED] else stage,
            title=title,
            headline=text or None,
        )
    first_line = text.strip().partition("\n")[0].strip()
    heading = "地震火山に関するお知らせ" if telegram.type == "26" else first_line[:80] or None
    return Notice(
        status=status,
        cancelled=cancelled,
        issued=issued,
        telegram=telegram.type,
        title=heading,
        headline=text or None,
    )


def read_xml(telegram: XmlTelegram) -> Report:
    status, cancelled, issued = telegram.status, telegram.cancelled, telegram.issued
    kind, title = _TYPES.get(telegram.title, "xml"), text_of(telegram.head, HEAD + "Title") or telegram.title
    subject: Subject | None = None
    stage: Stage = "commentary"
    if telegram.title == _ACTIVITY:
        # The older carrier of Nankai Trough information, which names it only in its first line.
        first_line = (text_of(telegram.body, SEIS + "Text") or "").partition("\n")[0].strip()
        title = first_line if _EXTRA in first_line or _COMMENTARY in first_line else title
    serial = child(telegram.body, SEIS + "EarthquakeInfo", SEIS + "InfoSerial")
    if _EXTRA in telegram.title + title:
        words = title + (text_of(serial, SEIS + "Name") or "")
        subject = "nankai"
        stage = next((named for word, named in _NANKAI_STAGES.items() if word in words), "investigating")
    elif _COMMENTARY in telegram.title + title:
        subject = "nankai"
        kind = "VYSE52" if text_of(serial, SEIS + "Code") == "200" else kind
    elif telegram.title == _SUBSEQUENT:
        subject, stage = "subsequent", "caution"
    if subject is None:
        return Notice(
            status=status,
            cancelled=cancelled,
            issued=issued,
            telegram=kind,
            title=title,
            headline=telegram.headline,
        )
    return Advisory(
        status=status,
        cancelled=cancelled,
        issued=issued,
        telegram=kind,
        subject=subject,
        stage=stage,
        title=title,
        headline=telegram.headline,
    )
