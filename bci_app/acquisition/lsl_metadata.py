"""What an LSL stream's header says of its channels."""

from typing import Any


def channel_metadata(info: Any) -> tuple[list[str], str]:
    """Return the channels' labels, and their commonest unit."""
    labels, stated = [], []
    channel = info.desc().child("channels").first_child()
    while not channel.empty():
        labels.append(channel.child_value("label") or channel.child_value("name"))
        stated.append(channel.child_value("unit"))
        channel = channel.next_sibling()
    return labels, max(stated, key=stated.count, default="")
