"""A desktop and a menu in a test's own folder, so that no test touches the user's."""

from bci_app.desktop import shortcuts


def use_a_desktop(monkeypatch, root, system=None):
    """Make bci keep its shortcuts under `root`, in the way of this computer's system or of the one given."""
    places = shortcuts.Places(system or shortcuts.this_system(), root / "menu", root / "desktop", root / "store")
    places.desktop.mkdir(parents=True)
    monkeypatch.setattr(shortcuts, "places", lambda: places)
    monkeypatch.setenv("GIO_USE_VFS", "local")  # Or gio would note its trust in the user's home.
    return places
