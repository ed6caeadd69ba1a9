import pytest

from appliance.alarm.coverage import reach, shortfalls
from tests.support.story import configured, relay


@pytest.mark.parametrize(
    ("when", "products", "expected"),
    [
        ('intensity = "4"', {"eew_forecast", "warned_intensity"}, ("intensity", "eew", "wholly")),
        ('intensity = "4"', {"warned_intensity"}, ("intensity", "eew", "in part")),
        ('intensity = "5-"', {"warned_intensity"}, ("intensity", "eew", "wholly")),
        ('intensity = "5-"', {"eew_warning"}, ("intensity", "eew", "not at all")),
        ('tsunami = "advisory"', {"tsunami_warning"}, ("tsunami", "tsunami", "in part")),
        ('tsunami = "warning"', {"tsunami_warning"}, ("tsunami", "tsunami", "wholly")),
        ("volcano_level = 4", {"volcano"}, ("volcano_level", "volcano", "wholly")),
        ("long_period = 1", {"eew_forecast"}, ("long_period", "eew", "not at all")),
    ],
)
def test_rule_21_how_far_sources_can_meet_a_condition(when, products, expected):
    assert list(reach(configured(relay(when=when)).relays[0].when, products)) == [expected]


def test_rule_21_shortfalls_name_each_output_that_is_not_wholly_served_for_that_hazard():
    config = configured(
        relay("press", 'eew_warning = true, tsunami = "warning"'),
        relay("lift", "eew_warning = true, long_period = 2", 18),
        "[display]\nwhen = { eew_warning = true }\n",
    )
    lift = {"eew_warning": "wholly", "long_period": "not at all"}
    assert shortfalls(config, {"eew_warning"}, "eew") == {"lift": lift}
    assert shortfalls(config, {"eew_warning"}, "tsunami") == {"press": {"tsunami": "not at all"}}


def test_rule_21_an_inland_site_lacks_nothing_for_want_of_tsunami_bulletins():
    assert shortfalls(configured(site='[site]\nregions = ["石川県能登"]\n'), set(), "tsunami") == {}
