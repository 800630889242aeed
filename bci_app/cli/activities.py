"""The command of an activity that has no hand-written one."""

from collections.abc import Callable
from typing import Annotated, Any

from bci_app.activities import catalogue
from bci_app.cli import options as shared
from bci_app.cli.option_groups import SettingsOf
from bci_app.cli.options import OutputOptions
from bci_app.cli.sessions import Live
from bci_app.cli.terminal import Terminal


def command_for(name: str) -> Callable[..., None]:
    """Return `bci NAME`, which takes a model if the activity needs one."""
    from bci_app.activities.settings import Needs

    kind, options = catalogue.settings_type(name), SettingsOf(name)

    def without_a_model(
        given: Annotated[dict[str, Any], options],
        live: Live,
        outputs: OutputOptions,
        terminal: Terminal,
        seconds: shared.Seconds = None,
    ) -> None:
        live.run_and_tell(kind.checked(**given), terminal, outputs=outputs, seconds=seconds)

    def with_a_model(
        model: shared.PersonsModel,
        given: Annotated[dict[str, Any], options],
        live: Live,
        outputs: OutputOptions,
        terminal: Terminal,
        seconds: shared.Seconds = None,
    ) -> None:
        live.run_and_tell(kind.checked(**given), terminal, model, outputs=outputs, seconds=seconds)

    return without_a_model if kind.needs is Needs.NOTHING else with_a_model
