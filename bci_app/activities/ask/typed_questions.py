"""What a carer's line asks: a question of yes or no, or one with its options after the question mark."""

import re
from typing import NamedTuple

QUESTION_MARKS, COMMAS = "?？؟", ",，、،"
SURE_SEPARATOR = "|"
"""Between options, it leaves no doubt that they are options."""
LONGEST_OPTION_WORDS, LONGEST_UNSPACED_OPTION = 4, 8
"""A longer piece may be a clause. The second is in characters, for scripts with no spaces."""
_FULL_STOPS = ".!。！．۔…"
_OR = re.compile(r"(?:^|\s)(?:or|oder|ou|oppure|vai|edo|или|أو|یا)\s|还是|還是|それとも")
"""In those of the speller's languages where it is not also a common other word, and in Chinese and Japanese."""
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
    marks = QUESTION_MARKS + ":：" * (SURE_SEPARATOR in line and not set(line) & set(QUESTION_MARKS))
    body = line.rstrip(QUESTION_MARKS + " ")
    end = max(map(body.rfind, marks)) + 1
    question, rest = line[:end], line[end:].strip()
    if not question:
        return TypedQuestion(line)
    if SURE_SEPARATOR in rest and len(options := split_options(rest)) > 1:
        return TypedQuestion(question, tuple(options))
    # The stop of "p.m." stays.
    bare = rest if re.search(r"\.\w\.$", rest) else rest.rstrip(_FULL_STOPS + QUESTION_MARKS)
    *first, last = split_options(re.sub("[;；؛]", ",", bare)) or [""]
    options = [*first, *filter(None, map(str.strip, _OR.split(last)))]
    ends_as_a_sentence = rest[-1] in _FULL_STOPS + QUESTION_MARKS
    if len(options) < 2 or _OPENS_A_CLAUSE.match(rest) or (ends_as_a_sentence and any(map(_is_long, options))):
        return TypedQuestion(line)
    return TypedQuestion(
        question, tuple(options), bool(first) and not ends_as_a_sentence and _is_clearly_a_list(options)
    )


def offers_a_choice(question: str) -> bool:
    """Return whether a question of yes or no looks as if it was meant to be a list, as "Tea or coffee?" does."""
    return bool(_OR.search(question)) or SURE_SEPARATOR in question


def _is_clearly_a_list(pieces: list[str]) -> bool:
    if any(_is_long(piece) or _ASKS_FOR_A_REPLY.search(piece) for piece in pieces):
        return False
    begins_like_a_sentence = pieces[0][0].isupper() and not all(piece[0].isupper() for piece in pieces)
    if begins_like_a_sentence:
        return len(pieces) > 2 and " " not in pieces[0]
    return True


def _is_long(piece: str) -> bool:
    is_unspaced = re.search("[\u0e00-\u0eff\u3040-\u9fff]", piece)
    return len(piece) > LONGEST_UNSPACED_OPTION if is_unspaced else len(piece.split()) > LONGEST_OPTION_WORDS
