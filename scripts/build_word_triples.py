"""Rebuilds the English word triples that ship with bci. Usage: python scripts/build_word_triples.py TRAIN.txt

TRAIN.txt is the training part of Vertanen and Kristensson's corpus (aactext.org/imagine), with one sentence a line.
The smoothing is interpolated Kneser-Ney, with a prior count beside the discount (Teh 2006). For a token that was seen c
times in a context of n uses, P = (c − discount) / (n + prior count), and what is left goes to the shorter context.
"""

import gzip
import json
import sys
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

from bci_app.core.sentences import in_small_letters
from bci_app.decisions.language import END_MARK_CHANCES
from bci_app.decisions.words.sequences import COMMA, END, mark_contexts, tokens_of, uses_in
from bci_app.decisions.words.word_list import LISTS, shipped_counts

SMOOTHING = {0: (0.5, 3000.0), 1: (0.65, 1.0), 2: (0.9, 1.0)}
"""For each length of context, the discount and the prior count. Tuned on a fifth of TRAIN.txt that was held out."""
MARK_SMOOTHING = (0.5, 2.0)
CREDIT = (
    "Statistics of Keith Vertanen and Per Ola Kristensson's crowdsourced AAC-like corpus (EMNLP 2011; "
    "aactext.org/imagine), CC BY 4.0. Triples that were seen only once are left out."
)


def fitted_tables(sentences: Sequence[str]) -> dict[str, dict[str, float]]:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    marks: dict[str, Counter[str]] = defaultdict(Counter)
    for sentence in map(in_small_letters, sentences):
        words = tokens_of(sentence.rstrip(".?! "))
        for context, token in uses_in([*words, END]):
            if context == END or " " in context:
                counts[context][token] += 1
        for context in mark_contexts(words) if sentence[-1:] in END_MARK_CHANCES else ():
            marks[context][sentence[-1]] += 1
    for length in (2, 1):  # A shorter context counts the longer ones in which it was seen.
        for context in [context for context in counts if len(context.split()) == length]:
            counts[context.partition(" ")[2]].update(counts[context].keys())
    known = {*shipped_counts("en"), END, COMMA}  # Misspellings and most names are not passed on.
    tables = {context: _chances(own, *MARK_SMOOTHING) for context, own in marks.items()}
    for context, own in counts.items():
        length = len(context.split())
        chances = _chances(own, *SMOOTHING[length])
        tables[context] = {token: chances[token] for token in own if token in known and own[token] > (length == 2)}
    return {context: table for context, table in tables.items() if table}


def _chances(counts: Counter[str], discount: float, prior_count: float) -> dict[str, float]:
    total = counts.total() + prior_count
    return {token: float(f"{(count - discount) / total:.4g}") for token, count in counts.items()}


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    tables = fitted_tables(Path(sys.argv[1]).read_text("utf-8").splitlines())
    # In sorted order, so that nothing is left of the order of the words.
    text = json.dumps({"credit": CREDIT, "tables": tables}, sort_keys=True, separators=(",", ":"))
    (path := LISTS / "en-triples.json.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
    print(f"Saved {len(tables):,} tables as {path}")
