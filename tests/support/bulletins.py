"""JMA's XML for the bulletins that the box reads and never writes."""

from appliance import reports
from appliance.reports.places import REGIONS, VOLCANOES
from appliance.telegrams.encode.wire import leaf, named, tag, xml_telegram


def observation_xml(event, origin, intensity, region, **heading):
    """With no intensity, it is a withdrawal."""
    report, body = reports.Quake(**heading, cancelled=intensity is None), ""
    if intensity is not None:
        felt = leaf("MaxInt", intensity)
        area = named("Area", REGIONS[region].name, region, felt)
        body = tag("Earthquake", leaf("OriginTime", origin))
        body += tag("Intensity", tag("Observation", felt, tag("Pref", area)))
    return xml_telegram("震源・震度に関する情報", report, body, event=event)


def volcano_xml(code, level, previous, title="噴火警報・予報", **heading):
    """With no level, it is a retraction."""
    report, body = reports.Volcano(**heading, cancelled=level is None), ""
    if level is not None:
        item = [
            named(kind, f"レベル{each}", 10 + each)
            for kind, each in (("Kind", level), ("LastKind", previous))
        ]
        item.append(tag("Areas", named("Area", VOLCANOES[code].name, code), codeType="火山名"))
        body = tag("VolcanoInfo", tag("Item", *item))
    return xml_telegram(title, report, body, event=str(code)).replace(b"seismology1", b"volcanology1")


def nankai_xml(stage, **heading):
    body = tag("EarthquakeInfo", tag("InfoSerial", leaf("Name", stage)))
    return xml_telegram("南海トラフ地震臨時情報", reports.Notice(**heading), body, event="1")
