"""EEW in XML: forecasts (VXSE44, VXSE45), warnings (VXSE43) and the line test (VXSE42)."""

from collections.abc import Container
from xml.etree.ElementTree import Element

from msgspec.structs import replace

from appliance.reports import Eew, Hypocentre, Status
from appliance.reports.eew import Accuracy, Change
from appliance.telegrams.code import odd, read_number
from appliance.telegrams.eew.areas import with_warned
from appliance.telegrams.eew.tokens import DIGITS
from appliance.telegrams.eew.xml_areas import read_areas, read_classes, read_intensities, read_warned
from appliance.telegrams.xml import HEAD, JMX, SEIS, XmlTelegram, child, read_datetime, read_hypocentre

TITLES = {
    "緊急地震速報配信テスト": "VXSE42",
    "緊急地震速報（警報）": "VXSE43",
    "緊急地震速報（予報）": "VXSE44",
    "緊急地震速報（地震動予報）": "VXSE45",
}
_OFFICES = {"気象庁本庁": "東京", "大阪管区気象台": "大阪"}
_AT_SEA = {"海域": True, "内陸": False}


def read_xml(telegram: XmlTelegram, others: Container[str] = ()) -> Eew:
    kind, body = TITLES[telegram.title], telegram.body
    number = telegram.head.findtext(HEAD + "Serial", "").strip()
    office = child(telegram.root, JMX + "Control").findtext(JMX + "EditorialOffice", "").strip()
    report = Eew(
        status=Status.TEST if kind == "VXSE42" else telegram.status,
        cancelled=telegram.cancelled,
        issued=telegram.issued,
        telegram=kind,
        event=telegram.event,
        serial=read_number(number),
        series="warning" if kind == "VXSE43" else "forecast",
        final=body.find(SEIS + "NextAdvisory") is not None,
        warning=kind == "VXSE43",
        office=_OFFICES.get(office, office or None),
    )
    if kind == "VXSE42" or telegram.cancelled:
        return report

    oddities = [odd("Serial", number)] if report.serial is None else []
    earthquake, forecast = (
        child(body, SEIS + "Earthquake"),
        child(body, SEIS + "Intensity", SEIS + "Forecast"),
    )
    source = child(earthquake, SEIS + "Hypocenter")
    epicentre, accuracy = child(source, SEIS + "Area"), _read_accuracy(source)
    hypocentre, plum_only = read_source(earthquake, accuracy)
    single_station = bool(hypocentre and hypocentre.assumed) or bool(accuracy and accuracy.epicentre == 1)
    places = read_warned(telegram.head, oddities)
    areas = read_areas(
        forecast, oddities, () if single_station or (places and not places.regions) else others
    )
    if places:
        areas = with_warned(areas, places)
    lower, upper = read_intensities(forecast.find(SEIS + "ForecastInt"), oddities)
    least, most = read_classes(forecast.find(SEIS + "ForecastLgInt"), oddities)
    return replace(
        report,
        oddities=tuple(oddities),
        warning=report.warning
        or places is not None
        or any(area.warned for area in areas)
        or _says_warned(body),
        origin=read_datetime(earthquake.findtext(SEIS + "OriginTime")),
        hypocentre=hypocentre,
        max_intensity=upper or lower,
        max_long_period=least if most is None else most,
        single_station=single_station,
        plum_only=plum_only,
        areas=areas,
        detected=read_datetime(earthquake.findtext(SEIS + "ArrivalTime")),
        at_sea=_AT_SEA.get(epicentre.findtext(SEIS + "LandOrSea", "")),
        short_epicentre=read_number(epicentre.findtext(SEIS + "ReduceCode", "")),
        accuracy=accuracy,
        change=_read_change(forecast.find(SEIS + "Appendix")),
        warned_places=places,
    )


def read_source(earthquake: Element, accuracy: Accuracy | None = None) -> tuple[Hypocentre | None, bool]:
    """The hypocentre, and whether the forecast is by PLUM alone."""
    hypocentre = read_hypocentre(earthquake)
    plum_only = "仮定震源要素" in earthquake.findtext(SEIS + "Condition", "")
    by_level = accuracy is not None and accuracy.epicentre == 1 and accuracy.magnitude == 8
    if hypocentre and (plum_only or by_level):
        plum_only = plum_only or hypocentre.magnitude == 1.0
        # The M1.0 at 10 km that JMA writes for a stand-in says nothing.
        hypocentre = replace(hypocentre, depth_km=None, magnitude=None, assumed=True)
    return hypocentre, plum_only


def _read_accuracy(source: Element) -> Accuracy | None:
    accuracy = source.find(SEIS + "Accuracy")
    if accuracy is None:
        return None
    epicentre = child(accuracy, SEIS + "Epicenter")
    return Accuracy(
        DIGITS.get(epicentre.get("rank")),
        DIGITS.get(child(accuracy, SEIS + "Depth").get("rank")),
        DIGITS.get(child(accuracy, SEIS + "MagnitudeCalculation").get("rank")),
        DIGITS.get(accuracy.findtext(SEIS + "NumberOfMagnitudeCalculation")),
        DIGITS.get(epicentre.get("rank2")),
    )


def _read_change(appendix: Element | None) -> Change | None:
    if appendix is None:
        return None
    return Change(
        DIGITS.get(appendix.findtext(SEIS + "MaxIntChange")),
        DIGITS.get(appendix.findtext(SEIS + "MaxIntChangeReason")),
        DIGITS.get(appendix.findtext(SEIS + "MaxLgIntChange")),
    )


def _says_warned(body: Element) -> bool:
    return "0201" in child(body, SEIS + "Comments", SEIS + "WarningComment").findtext(SEIS + "Code", "")
