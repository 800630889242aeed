"""Adds what the person says to their own words, from a thread of its own."""

from concurrent.futures import ThreadPoolExecutor

from bci_app.activities.effects import Remember
from bci_app.core.errors import UserError, describe
from bci_app.core.progress import Notify
from bci_app.subjects.own_words import OwnWords


class Remembering:
    def __init__(self, words: OwnWords, notify: Notify) -> None:
        self._words, self._notify = words, notify
        self._thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="own words")
        self._added: list[str] = []

    def submit(self, asked: Remember) -> None:
        self._thread.submit(self._carry_out, asked)

    def _carry_out(self, asked: Remember) -> None:
        try:
            if not asked.is_taken_back:
                self._words.add(asked.sentence)
                self._added.append(asked.sentence)
            elif asked.sentence in self._added:  # A phrase or an answer was never added.
                self._added.remove(asked.sentence)
                self._words.take_back(asked.sentence)
        except (OSError, UserError) as error:
            self._notify(f"The person's own words are not brought up to date. {describe(error)}")

    def close(self) -> None:
        self._thread.shutdown()
