"""Shortcuts as application bundles, with a link on the desktop."""

import platform
import plistlib
import shlex
from pathlib import Path

from bci_app.core.files import write_atomically
from bci_app.desktop.entry import Entry, free_path, holds, write_shell_script
from bci_app.desktop.icon import icon_as


def folders() -> tuple[Path, Path | None]:
    return Path.home() / "Applications", Path.home() / "Desktop"


def write(entry: Entry, menu: Path, desktop: Path | None) -> list[Path]:
    bundle = free_path(menu, entry.title, ".app")
    about = {
        "CFBundleName": "bci",
        "CFBundleDisplayName": entry.title,
        "CFBundleIdentifier": _identifier(entry),
        "CFBundleExecutable": "bci",
        "CFBundleIconFile": "bci.icns",
        "CFBundlePackageType": "APPL",
        "CFBundleVersion": "1",
        # A bundle whose program is a script would otherwise ask for Rosetta.
        "LSArchitecturePriority": [platform.machine()],
        # The console has its own place in the Dock.
        "LSUIElement": True,
        # macOS ends a program that uses Bluetooth without giving a reason.
        "NSBluetoothAlwaysUsageDescription": "bci receives the EEG from the amplifier.",
        "NSLocalNetworkUsageDescription": "bci receives the EEG, and rings the bell, over the local network.",
    }
    write_atomically(bundle / "Contents/Info.plist", plistlib.dumps(about))
    write_atomically(bundle / "Contents/Resources/bci.icns", icon_as("ICNS"))
    # In the background, since macOS does not run a bundle again while its program lasts.
    script = f"#!/bin/sh\nnohup /bin/sh {shlex.quote(str(write_shell_script(entry)))} >/dev/null 2>&1 &\n"
    write_atomically(program := bundle / "Contents/MacOS/bci", script.encode())
    program.chmod(0o755)
    if not desktop:
        return [bundle]
    link = free_path(desktop, entry.title, ".app")
    link.symlink_to(bundle, target_is_directory=True)
    # The link may outlive the bundle, and must then still be known.
    write_atomically(entry.folder / "bundle.txt", str(bundle).encode())
    return [bundle, link]


def belongs_to(path: Path, entry: Entry) -> bool:
    if path.is_symlink() and not path.exists():
        noted = entry.folder / "bundle.txt"
        return noted.exists() and noted.read_text("utf-8") == str(path.readlink())
    return path.suffix == ".app" and holds(path / "Contents/Info.plist", f">{_identifier(entry)}<".encode())


def _identifier(entry: Entry) -> str:
    return f"local.bci.{entry.key}"
