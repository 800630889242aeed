"""The settings of the race."""

from bci_app.activities.control.settings import Control


class Race(Control):
    name = "race"
    title = "Play"
    about = "Steer a ball, or run a race"
