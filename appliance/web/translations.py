"""The hazard and the instruction in the wall's extra languages.

The names of the three tsunami grades and of the EEW are from JMA's multilingual dictionary (多言語辞書).
All else is model-written, and no native speaker has checked any of it: see docs/web.md.
"""

from collections.abc import Iterable
from typing import NamedTuple, get_args

import msgspec

from appliance.alarm.precedence import Shown
from appliance.alarm.situation import EewAlert, ObservedAlert, ShakingAlert, TsunamiAlert, VolcanoAlert
from appliance.config.triggers import ShownLanguage
from appliance.reports import Grade


class _Phrase(NamedTuple):
    """In the order of `ShownLanguage`."""

    zh_hans: str
    zh_hant: str
    ko: str
    vi: str
    pt: str


class Translation(msgspec.Struct, frozen=True):
    language: ShownLanguage
    hazard: str
    action: str


_EEW = _Phrase(
    "紧急地震警报",
    "緊急地震警報",
    "긴급 지진 속보",
    "Tin nhanh về động đất khẩn cấp",
    "Alerta Urgente de Terremoto",
)
_GRADES = {
    Grade.MAJOR: _Phrase(
        "大海啸警报", "大海嘯警報", "대형 지진해일 경보", "Cảnh báo sóng thần lớn", "Alerta de Mega Tsunami"
    ),
    Grade.WARNING: _Phrase(
        "海啸警报", "海嘯警報", "지진해일 경보", "Cảnh báo sóng thần", "Alerta de Tsunami"
    ),
    Grade.ADVISORY: _Phrase(
        "海啸注意警报",
        "海嘯注意警報",
        "지진해일 주의보",
        "Thông tin lưu ý sóng thần",
        "Alerta Preventivo de Tsunami",
    ),
}
_EARTHQUAKE = _Phrase("地震", "地震", "지진", "Động đất", "Terremoto")
_VOLCANO = _Phrase("火山警报", "火山警報", "화산 경보", "Cảnh báo núi lửa", "Alerta de vulcão")

_TAKE_COVER = _Phrase("保护头部", "保護頭部", "머리를 보호하세요", "Hãy bảo vệ đầu", "Proteja a cabeça")
_EVACUATE = _Phrase(
    "立即逃往高处",
    "立即逃往高處",
    "즉시 높은 곳으로 대피하세요",
    "Chạy ngay lên nơi cao",
    "Fuja já para um lugar alto",
)
_LEAVE_THE_SHORE = _Phrase(
    "立即上岸，远离海边",
    "立即上岸，遠離海邊",
    "바다와 해안에서 벗어나세요",
    "Lên bờ và tránh xa biển",
    "Saia do mar e da praia",
)
_MORE_MAY_FOLLOW = _Phrase(
    "可能再次摇晃",
    "可能再次搖晃",
    "또 흔들릴 수 있습니다",
    "Có thể còn rung lắc",
    "Pode tremer de novo",
)
_CANCELLED = _Phrase("已取消", "已取消", "취소되었습니다", "Đã bị hủy", "Foi cancelado")
_BY_VOLCANO_LEVEL = {
    4: _Phrase(
        "老人等请先避难",
        "長者等請先避難",
        "고령자 등은 대피하세요",
        "Người cao tuổi hãy sơ tán",
        "Idosos devem evacuar",
    ),
    5: _Phrase("请立即避难", "請立即避難", "즉시 대피하세요", "Hãy sơ tán ngay", "Evacue agora"),
}
_DRILL = _Phrase("【演习】", "【演習】", "[훈련] ", "DIỄN TẬP: ", "SIMULADO: ")


def translated(alert: Shown, languages: Iterable[ShownLanguage], drill: bool) -> tuple[Translation, ...]:
    """Whoever reads only one of these lines must learn from it that it is a drill (rule 2)."""
    if (phrases := _phrases(alert)) is None:
        return ()
    hazard, action = phrases
    columns = {language: get_args(ShownLanguage).index(language) for language in languages}
    return tuple(
        Translation(language, _DRILL[column] * drill + hazard[column], action[column])
        for language, column in columns.items()
    )


def _phrases(alert: Shown) -> tuple[_Phrase, _Phrase] | None:
    match alert:
        case EewAlert(cancelled=True):
            return _EEW, _CANCELLED
        case EewAlert():
            # In Chinese and Portuguese, JMA's name for the EEW says that it is a warning.
            return _EEW if alert.warning else _EARTHQUAKE, _TAKE_COVER
        case ShakingAlert():
            return _EARTHQUAKE, _TAKE_COVER
        case TsunamiAlert(grade=grade):
            return _GRADES[grade], _LEAVE_THE_SHORE if grade is Grade.ADVISORY else _EVACUATE
        case ObservedAlert():
            return _EARTHQUAKE, _MORE_MAY_FOLLOW
        case VolcanoAlert(level=level) if level in _BY_VOLCANO_LEVEL:
            return _VOLCANO, _BY_VOLCANO_LEVEL[level]
    return None
