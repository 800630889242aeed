"""What a channel's or a column's name says about whether it holds cues."""

import re


def is_marker_channel(name: str) -> bool:
    words = r"label|class|direction|marker|event|trigger|trig|stim|stimulus|sti|cue|target|condition|task|status"
    unit, kind = r"((trial|block|epoch)[\s_-]*)", r"(channel|code|id|type|name|value(int)?|\d+)"
    return re.fullmatch(rf"{unit}?(({words})s?[\s_-]*)+{kind}?|{unit}type|y", name.strip().casefold()) is not None


_BOOKKEEPING = re.compile(
    r"index|count|quality|(^|[^a-z])(raw)?(cq|eq|mot|pow|pm|hsi|ppg)([^a-z]|$)|contact|imped|batt|interpol|accel|gyro|"
    r"magnet|^other|analog|digital|^aux|pack(et|age)|valid|not used|hardware|time|^(sample|epoch|trial|run|block)s?\b|"
    r"^(subject|session|participant)|^(mc|fe)[. ]|^sync$"
)


def is_bookkeeping(name: str) -> bool:
    return _BOOKKEEPING.search(name.casefold().replace("_", " ")) is not None and not is_marker_channel(name)
