"""Which words follow which: in everyday messages, and in what one person has said.

A context is the last two tokens, the last one, or none. For each, a table gives some tokens their probabilities, and
what those leave of 1 goes to the next shorter context.
"""

import gzip
import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from bci_app.core.sentences import SENTENCE_ENDS, WORD_ENDS
from bci_app.decisions.words.word_list import LISTS

END, COMMA = ".", ","
"""The tokens that are no words. `END` stands for any mark that ends a sentence, and comes before its first word."""
OWN_CAUTION = (50.0, 10.0, 8.0)
"""k for contexts of 0, 1 and 2 tokens. Tuned on a part of the sentences that gave the triples."""
_TOKEN = re.compile(f"([{SENTENCE_ENDS}]+)|([,،])|([^{re.escape(WORD_ENDS)}]+)")


class Table(NamedTuple):
    """A token's probability is its value times `scale`. `left` is what remains of 1."""

    values: Mapping[str, float]
    scale: float
    left: float


def tokens_of(text: str) -> list[str]:
    return [END, *(END if end else COMMA if comma else word for end, comma, word in _TOKEN.findall(text))]


def contexts_after(tokens: Sequence[str]) -> list[str]:
    """Return the contexts of the next token, longest first. None reaches into an earlier sentence."""
    return [END, ""] if tokens[-1] == END else [" ".join(tokens[-2:]), tokens[-1], ""]


def mark_contexts(tokens: Sequence[str]) -> list[str]:
    """Return the contexts of the mark that would end the sentence: its first word, and none."""
    start = max(place for place, token in enumerate(tokens) if token == END)
    return [f"?{''.join(tokens[start + 1 : start + 2])}", "?"]


class Sequences:
    """Fixed tables, as `scripts/build_word_triples.py` fits them."""

    def __init__(self, chances: Mapping[str, Mapping[str, float]]) -> None:
        self._tables = {context: Table(own, 1.0, 1 - sum(own.values())) for context, own in chances.items()}

    def tables(self, contexts: Sequence[str]) -> list[Table]:
        return [self._tables[context] for context in contexts if context in self._tables]


def shipped_sequences(code: str) -> Sequences:
    path = LISTS / f"{code}-triples.json.gz"
    return Sequences(json.loads(gzip.decompress(path.read_bytes()))["tables"] if path.exists() else {})


class OwnSequences:
    """Tables that grow with each sentence: P(token) = count / (total + k·(kinds + 1)), after Witten and Bell.

    So a context counts for more, the more the person repeats themselves in it.
    """

    def __init__(self) -> None:
        self._counts: dict[str, Counter[str]] = {"": Counter()}

    def __contains__(self, word: str) -> bool:
        return word in self._counts[""]

    def add(self, tokens: Sequence[str], times: int = 1) -> None:
        """Count a sentence's tokens; with −1, take them out again."""
        for context, token in uses_in(tokens):
            if (counts := self._counts.get(context)) is None:
                counts = self._counts[context] = Counter()
            if count := counts.get(token, 0) + times:
                counts[token] = count
            else:
                del counts[token]

    def tables(self, contexts: Sequence[str]) -> list[Table]:
        found = []
        for context in contexts:
            if counts := self._counts.get(context):
                total, prior = counts.total(), OWN_CAUTION[len(context.split())] * (len(counts) + 1)
                found.append(Table(counts, 1 / (total + prior), prior / (total + prior)))
        return found


def uses_in(tokens: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Yield each token with each of its contexts."""
    for place in range(1, len(tokens)):
        for context in contexts_after(tokens[max(place - 2, 0) : place]):
            yield context, tokens[place]
