"""Notes about many files."""

from bci_app.core.errors import listing
from bci_app.core.progress import Notify


class Notes:
    """Says once what holds for many files."""

    def __init__(self) -> None:
        self._names: dict[tuple[str, str], list[str]] = {}

    def add(self, text: str, name: str = "") -> None:
        before, found, after = text.partition(name) if name else (text, "", "")
        self._names.setdefault((before, after), []).append(found)

    def tell(self, notify: Notify) -> None:
        for (before, after), names in self._names.items():
            several = len(set(names)) > 1
            notify(f"{before}{f'Each of {listing(names, 2)}' if several else names[0]}{after}")
