"""Choose a device, connect, map its channels, and look at the signal."""

from typing import Any

from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QLineEdit, QWidget

from bci_app.acquisition.devices import serial_ports
from bci_app.acquisition.profile import bundled_profiles
from bci_app.activities.check.settings import Check
from bci_app.core.errors import UserError, listing
from bci_app.session.last_setup import Amplifier
from bci_app.ui.console import messages
from bci_app.ui.console.activities import Wish
from bci_app.ui.console.context import Context
from bci_app.ui.console.jobs import Job
from bci_app.ui.console.signal_view import SignalView
from bci_app.ui.console.widgets import button, choice, column, label, panel, row, scrolling, with_sidebar

_FIELDS = {
    "port": "Serial port",
    "address": "Address",
    "serial_number": "Serial number",
    "file": "File",
    "board": "Recorded by",
    "names": "Channel names",
}


class DevicePage(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._link, self._job = context, context.link, context.new_job()
        self._profiles = {profile.name: profile for profile in bundled_profiles()}
        self.simulated_button = button("Use the &simulated person", self.connect_simulated)
        self.device = choice("Device", self._profiles, editable=True)
        self.device.setCurrentText("cyton")
        self._about = label(role="quiet")
        self._port = choice("Serial port", editable=True)
        self._fields: dict[str, QComboBox | QLineEdit] = {
            key: self._port if key == "port" else QLineEdit() for key in _FIELDS
        }
        self._form = QFormLayout()
        self._form.addRow("Device", self.device)
        for key, widget in self._fields.items():
            self._form.addRow(_FIELDS[key], widget)
            context.remember(key, widget)
        self._fields["names"].setProperty("placeholderText", "only if wired otherwise: C3,C4,…")
        self.search_button = button("Searc&h", lambda: self._job.start(_search, self._found))
        self.connect_button = button("&Connect", self._toggle)
        self.inputs = [choice(f"{side} hemisphere", editable=True) for side in ("Left", "Right")]
        mapping = QFormLayout()
        for box, text in zip(self.inputs, ("Left side (C3)", "Right side (C4)"), strict=True):
            mapping.addRow(text, box)
            box.currentTextChanged.connect(self._map)
        self.next_button = button("&Next", context.device_ready.emit, primary=True)
        context.next_step_changed.connect(lambda words: self.next_button.setText(f"&Next: {words.lower()}"))
        self.check_button = button("Chec&k the cap (2 min)", lambda: context.activity_wanted.emit(Wish(Check)))
        self.view = SignalView()
        hint = "Leave both empty to use the whole cap. Or pick channels, or type a difference such as FC3-CP3."
        inputs, self.inputs_toggle = (
            panel(column(mapping, label(hint, "quiet"))),
            QCheckBox("Show the decoder's inputs"),
        )
        inputs.hide()
        self.inputs_toggle.toggled.connect(inputs.setVisible)
        sidebar = column(
            label("No amplifier at hand?", "heading"),
            self.simulated_button,
            label("Amplifier", "heading"),
            self._form,
            self._about,
            row(self.search_button, self.connect_button),
            self.inputs_toggle,
            inputs,
            None,
        )
        onward = column((scrolling(panel(sidebar)), 1), self.check_button, self.next_button)
        self.setLayout(with_sidebar(onward, column(self.view)))
        context.remember("device", self.device)
        self.device.currentTextChanged.connect(self._refresh)
        self._job.busy_changed.connect(self._refresh)
        self._link.changed.connect(self._refresh)
        self._link.received.connect(self._receive)
        self._refresh()

    def _relevant(self) -> set[str]:
        name = self.device.currentText().strip()
        profile = self._profiles.get("lsl" if name.startswith("lsl:") else name)
        if profile and (profile.source != "brainflow" or profile.name == "synthetic"):
            return {"names"} if profile.source == "lsl" else set()
        if not profile:
            return {"names", "port", "address", "serial_number"}
        # BrainFlow tells boards on the computer's own Bluetooth apart by their address.
        return {"names", *(profile.needs or ["address" if "NATIVE" in profile.board else "serial_number"])}

    def _refresh(self) -> None:
        link, profile = self._link, self._profiles.get(self.device.currentText())
        self._about.setText(
            profile.description if profile else "A BrainFlow board's name, lsl:NAME, or a profile's path"
        )
        for key, widget in self._fields.items():
            self._form.setRowVisible(widget, key in self._relevant())
        for idle_only in (self.device, self.simulated_button, *self._fields.values()):
            idle_only.setEnabled(not link.is_open)
        self.search_button.setEnabled(not link.is_open and not self._job.busy)
        self.connect_button.setText("Dis&connect" if link.connected else "&Cancel" if link.is_open else "&Connect")
        self.connect_button.setEnabled(not link.in_session)
        self.next_button.setEnabled(link.connected is not None)
        for box in (*self.inputs, self.check_button):
            box.setEnabled(link.connected is not None and not link.in_session)
        if not link.connected:
            self.view.reset(None, [])

    def fill(self, amplifier: Amplifier) -> None:
        """Put a device and its connection into the form."""
        self.device.setCurrentText(amplifier.device)
        for key in self._relevant():
            widget, text = self._fields[key], amplifier.connection.get(key, "")
            (widget.setCurrentText if isinstance(widget, QComboBox) else widget.setText)(text)

    @property
    def names_a_stand_in(self) -> bool:
        """Whether the form names the simulated person, test signals or the playback of a file."""
        profile = self._profiles.get(self.device.currentText().strip())
        return bool(profile and (profile.is_simulated or "file" in profile.needs))

    def connect_simulated(self) -> None:
        self.device.setCurrentText("simulated")
        self.connect_device()

    def _toggle(self) -> None:
        if self._link.is_open:
            self._link.close()
        else:
            self.connect_device()

    def connect_device(self) -> None:
        texts = {key: w.currentText() if isinstance(w, QComboBox) else w.text() for key, w in self._fields.items()}
        self._context.begin("Connecting")
        self._link.open(self.device.currentText().strip(), {key: texts[key].strip() for key in self._relevant()})

    def _found(self, found: tuple[list[str], list[str]]) -> None:
        for box, names in zip((self._port, self.device), found, strict=True):
            box.addItems([name for name in names if box.findText(name) < 0])
        if len(found[1]) == 1 and (self.names_a_stand_in or self.device.currentText() == "lsl"):
            self.device.setCurrentText(found[1][0])
        self._context.say(f"Serial ports: {listing(found[0])}. LSL streams: {listing(found[1])}.")

    def _receive(self, message: Any) -> None:
        if isinstance(message, messages.Samples):
            self.view.add(message.microvolts, message.silent)
        elif isinstance(message, messages.Connected):
            signal = message.signal
            self.view.reset(signal, message.electrodes)
            automatic = message.inputs if len(message.inputs) == 2 else ("", "")
            stored = [self._context.recall(self._key(side)) for side in range(2)]
            for box, default, earlier in zip(self.inputs, automatic, stored, strict=False):
                box.blockSignals(True)
                box.clear()
                box.addItems(list(dict.fromkeys([default, *signal.channels])))
                box.setCurrentText(earlier or default)
                box.blockSignals(False)
            self._map()
            self.inputs_toggle.setChecked(bool(self._context.channels))
            self._context.say(f"Connected to {signal.name}: {len(signal.channels)} channels at {signal.rate:g} Hz.")
            self._context.remember_setup(None)
            self.next_button.setFocus()

    def _key(self, side: int) -> str:
        return f"inputs/{self._link.connected.signal.name if self._link.connected else ''}/{side}"

    def _map(self) -> None:
        chosen = tuple(box.currentText().strip() for box in self.inputs)
        if connected := self._link.connected:
            # Left as they came, the inputs yield to those that a model was trained with.
            self._context.channels = chosen if all(chosen) and chosen != connected.inputs else ()
            for side, name in enumerate(self._context.channels or ("", "")):
                self._context.settings.setValue(self._key(side), name)


def _search(job: Job) -> tuple[list[str], list[str]]:
    streams = []
    try:
        from bci_app.acquisition.lsl_source import visible_streams

        streams = [f"lsl:{stream['name']}" for stream in visible_streams() if stream["signal"]]
    except UserError as error:
        job.notify(str(error))
    return [port["port"] for port in serial_ports()], streams
