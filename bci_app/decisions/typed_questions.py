"""What a carer's line asks: a question of yes or no, or one with its options after the question mark."""

import re
from typing import NamedTuple

QUESTION_MARKS, COMMAS = "?？؟", ",，、،"
SURE_SEPARATOR = "|"
"""Between options, it leaves no doubt that they are options."""
LONGEST_OPTION_WORDS, LONGEST_UNSPACED_OPTION = 4, 8
"""A longer piece may be a clause. The second is in characters, for scripts with no spaces."""
_FULL_STOPS = tuple(".!。！．۔…")
# Words that open a clause or lead into one, in the speller's languages and in Chinese and Japanese.
_OPENS_A_CLAUSE = re.compile(
    r"(if|when|unless|because|since|otherwise|then|so|well|please|wenn|falls|sonst|dann|bitte|als|zo|anders|si|sinon"
    r"|alors|se|caso|senão|altrimenti|entonces|ja|если|когда|тогда|пожалуйста|إذا|اذا|إن|لو|اگر|hala)\s|如果|要是|若|もし",
    re.IGNORECASE,
)
_ASKS_FOR_A_REPLY = re.compile(
    r"\b(tell me|let me know|answer|blink|please)\b|^(well|so|then|otherwise)$", re.IGNORECASE
)


class TypedQuestion(NamedTuple):
    text: str
    options: tuple[str, ...] = ()
    """Empty if the line gives none."""
    is_clear: bool = True
    """False if the options may just as well be more of the question."""


def split_options(text: str) -> list[str]:
    """Return the pieces between commas of any script. In `1,5 ml, 2,5 ml` only a comma with a space separates."""
    if SURE_SEPARATOR in text:
        separator = re.escape(SURE_SEPARATOR)
    else:
        separator = rf"(?<!\d)[{COMMAS}]|[{COMMAS}](?!\d)" if re.search(rf"[{COMMAS}]\s", text) else f"[{COMMAS}]"
    return [piece.strip() for piece in re.split(separator, text) if piece.strip()]


def read_question(line: str) -> TypedQuestion:
    """Split a line such as `What do you need? water, pain` into its question and its options."""
    end = max(map(line.rfind, QUESTION_MARKS)) + 1
    question, rest = line[:end], line[end:].strip()
    options = tuple(split_options(rest))
    if not question or len(options) < 2:
        return TypedQuestion(line)
    if SURE_SEPARATOR in rest:
        return TypedQuestion(question, options)
    if rest.endswith(_FULL_STOPS) or _OPENS_A_CLAUSE.match(rest):
        return TypedQuestion(line)
    return TypedQuestion(question, options, _is_clearly_a_list(options))


def _is_clearly_a_list(pieces: tuple[str, ...]) -> bool:
    if any(_is_long(piece) or _ASKS_FOR_A_REPLY.search(piece) for piece in pieces):
        return False
    begins_like_a_sentence = pieces[0][0].isupper() and not all(piece[0].isupper() for piece in pieces)
    if begins_like_a_sentence:
        return len(pieces) > 2 and " " not in pieces[0]
    return True


def _is_long(piece: str) -> bool:
    is_unspaced = re.search("[\u0e00-\u0eff\u3040-\u9fff]", piece)
    return len(piece) > LONGEST_UNSPACED_OPTION if is_unspaced else len(piece.split()) > LONGEST_OPTION_WORDS
