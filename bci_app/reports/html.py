"""What the HTML pages share."""

import base64

import jinja2
from matplotlib.figure import Figure

from bci_app.core.version import __version__
from bci_app.reports import plots

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("bci_app.reports", "."), autoescape=True, undefined=jinja2.StrictUndefined
)
TEMPLATES.globals["version"] = __version__
TEMPLATES.filters["percent"] = lambda share: f"{share * 100:.1f}\u00a0%".replace(".0\u00a0", "\u00a0")


def embedded(figure: Figure) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(plots.rendered(figure, "svg")).decode()
