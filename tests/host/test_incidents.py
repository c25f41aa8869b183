from pvtherm import incidents

RECORD = {"temp_module_1": 49.0, "temp_module_2": 40.2, "temp_module": 44.6, "temp_predicted": 50}


def events(*changes):
    """Return an event for each (minute, flag). A flag that starts with "-" ends its alert."""
    return [
        {
            "log": "a",
            "seq": minute,
            "time": 60 * minute,
            "flag": flag.lstrip("-"),
            "state": "end" if flag[0] == "-" else "begin",
        }
        for minute, flag in changes
    ]


def test_the_alerts_of_a_loose_sensor_are_one_incident_until_the_last_ends():
    flags = ["temp_module:colder", "temp_module_1:disagrees", "temp_module_2:suspect"]
    begun = list(enumerate(flags, 1))
    (incident,) = incidents.group(events(*begun, *((n + 50, "-" + flag) for n, flag in begun)))
    assert incident.to_json(lambda event: RECORD) == {
        "begin": 60,
        "end": 53 * 60,
        "open": False,
        "flags": flags,
        "message": "Module sensor 2 reads 9 K below sensor 1 and the model. "
        "It has probably come loose.",
        "advice": "See that it lies flat on the backsheet, and tape it down again.",
    }


def test_an_old_fault_or_another_sensor_s_hides_no_new_one():
    flags = ["temp_module_3:failed", "temp_module_1:failed", "temp_air:failed"]
    found = incidents.group(events(*enumerate(flags), (500, "temp_module:hotter")))
    assert len(found) == 4 and not any(incident.end for incident in found)


def test_an_alert_of_a_later_release_is_still_reported():
    (incident,) = incidents.group(events((1, "-temp_air:failed"), (2, "voltage:reversed")))
    assert incident.to_json(lambda event: {})["message"] == "voltage:reversed."


def test_an_anemometer_s_incident_opens_again_within_a_month():
    begin, end, day = "wind_speed:stopped", "-wind_speed:stopped", 1440
    changes = [(0, begin), (day, end), (9 * day, begin), (10 * day, end), (50 * day, begin)]
    first, second = (each.to_json(lambda event: {}) for each in incidents.group(events(*changes)))
    assert (first["begin"], first["end"]) == (0, 600 * day) and "2 times" in first["message"]
    assert second["open"] and "times" not in second["message"]
