"""Languages by their codes, such as `de` or `pt_br`: their names, and which way they are written."""

_NAMES = {
    "ar": ("العربية", "Arabic"),
    "bg": ("Български", "Bulgarian"),
    "bn": ("বাংলা", "Bengali"),
    "ca": ("Català", "Catalan"),
    "cs": ("Čeština", "Czech"),
    "da": ("Dansk", "Danish"),
    "de": ("Deutsch", "German"),
    "el": ("Ελληνικά", "Greek"),
    "en": ("English", "English"),
    "es": ("Español", "Spanish"),
    "eu": ("Euskara", "Basque"),
    "fa": ("فارسی", "Persian"),
    "fi": ("Suomi", "Finnish"),
    "fil": ("Filipino", "Filipino"),
    "fr": ("Français", "French"),
    "he": ("עברית", "Hebrew"),
    "hi": ("हिन्दी", "Hindi"),
    "hu": ("Magyar", "Hungarian"),
    "id": ("Bahasa Indonesia", "Indonesian"),
    "is": ("Íslenska", "Icelandic"),
    "it": ("Italiano", "Italian"),
    "ja": ("日本語", "Japanese"),
    "ko": ("한국어", "Korean"),
    "lt": ("Lietuvių", "Lithuanian"),
    "lv": ("Latviešu", "Latvian"),
    "mk": ("Македонски", "Macedonian"),
    "ms": ("Bahasa Melayu", "Malay"),
    "nb": ("Norsk bokmål", "Norwegian"),
    "nl": ("Nederlands", "Dutch"),
    "pl": ("Polski", "Polish"),
    "pt": ("Português", "Portuguese"),
    "ro": ("Română", "Romanian"),
    "ru": ("Русский", "Russian"),
    "sk": ("Slovenčina", "Slovak"),
    "sl": ("Slovenščina", "Slovenian"),
    "sv": ("Svenska", "Swedish"),
    "ta": ("தமிழ்", "Tamil"),
    "tr": ("Türkçe", "Turkish"),
    "uk": ("Українська", "Ukrainian"),
    "ur": ("اردو", "Urdu"),
    "vi": ("Tiếng Việt", "Vietnamese"),
    "zh": ("中文", "Chinese"),
}
"""Each one's name for itself, and its name in English."""
_RIGHT_TO_LEFT = {"ar", "ckb", "dv", "fa", "he", "ps", "sd", "syr", "ug", "ur", "yi"}


def usual_code(code: str) -> str:
    """Return the code as bci spells it: `pt-BR` gives `pt_br`."""
    return code.strip().casefold().replace("-", "_")


def without_region(code: str) -> str:
    return usual_code(code).partition("_")[0]


def is_right_to_left(code: str) -> bool:
    return without_region(code) in _RIGHT_TO_LEFT


def language_name(code: str) -> str:
    """Return a name such as `Deutsch (German)`, for a list to pick from; the code itself if it is unknown."""
    if without_region(code) not in _NAMES:
        return code
    own, english = _NAMES[without_region(code)]
    asides = [aside for aside in (english * (english != own), usual_code(code).partition("_")[2].upper()) if aside]
    return f"{own} ({', '.join(asides)})" if asides else own
