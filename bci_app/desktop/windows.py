"""Shortcuts as Windows's .lnk files, which its shell writes when asked through COM."""

import contextlib
import ctypes
import sys
import uuid
from collections.abc import Iterator
from ctypes import byref, c_int, c_void_p, c_wchar_p
from pathlib import Path
from typing import Any

from bci_app.core.files import write_atomically
from bci_app.desktop.entry import Entry, base_python, free_path, holds
from bci_app.desktop.icon import icon_as

assert sys.platform == "win32"

# From KnownFolders.h, ShObjIdl_core.h and ObjIdl.h. A method's number is its place in the interface's table.
_PROGRAMS, _DESKTOP = "A77F5D77-2E2B-44C3-A6A2-ABA601054A51", "B4BFCC3A-DB2C-424C-B029-7FE99A87C641"
_SHELL_LINK = "00021401-0000-0000-C000-000000000046"
_I_SHELL_LINK_W, _I_PERSIST_FILE = "000214F9-0000-0000-C000-000000000046", "0000010B-0000-0000-C000-000000000046"
_QUERY_INTERFACE, _RELEASE, _SAVE = 0, 2, 6
_SET_DESCRIPTION, _SET_WORKING_DIRECTORY, _SET_ARGUMENTS, _SET_ICON_LOCATION, _SET_PATH = 7, 9, 11, 17, 20
_IN_PROCESS, _CREATE_FOLDER = 1, 0x8000


def folders() -> tuple[Path, Path | None]:
    """Ask Windows for them, since OneDrive or an administrator may have moved either."""
    return _known_folder(_PROGRAMS), _known_folder(_DESKTOP)


def write(entry: Entry, menu: Path, desktop: Path | None) -> list[Path]:
    write_atomically(icon := entry.folder / "icon.ico", icon_as("ICO"))
    windowless = base_python().with_name("pythonw.exe")
    paths = [free_path(folder, entry.title, ".lnk") for folder in (menu, desktop) if folder]
    with _new_link() as (link, file):
        _call(link, _SET_PATH, c_wchar_p(str(windowless if windowless.exists() else base_python())))
        _call(link, _SET_ARGUMENTS, c_wchar_p(f'-I -S "{entry.folder / "starter.py"}"'))
        _call(link, _SET_WORKING_DIRECTORY, c_wchar_p(str(Path.home())))
        _call(link, _SET_DESCRIPTION, c_wchar_p(entry.about))
        _call(link, _SET_ICON_LOCATION, c_wchar_p(str(icon)), c_int(0))
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
            _call(file, _SAVE, c_wchar_p(str(path)), c_int(True))
    return paths


def belongs_to(path: Path, entry: Entry) -> bool:
    return path.suffix.lower() == ".lnk" and holds(path, f"{entry.key}\\starter.py".encode("utf-16-le"))


def _guid(text: str) -> Any:
    return ctypes.create_string_buffer(uuid.UUID(text).bytes_le, 16)


def _known_folder(guid: str) -> Path:
    found = c_wchar_p()
    try:
        ctypes.oledll.shell32.SHGetKnownFolderPath(_guid(guid), _CREATE_FOLDER, None, byref(found))
        return Path(found.value or "")
    finally:
        ctypes.windll.ole32.CoTaskMemFree(found)


def _call(interface: c_void_p, method: int, *arguments: Any) -> None:
    """Call a method of a COM object. A failure raises OSError."""
    table = ctypes.cast(interface, ctypes.POINTER(ctypes.POINTER(c_void_p))).contents
    ctypes.WINFUNCTYPE(ctypes.HRESULT, c_void_p, *map(type, arguments))(table[method])(interface, *arguments)


@contextlib.contextmanager
def _new_link() -> Iterator[tuple[c_void_p, c_void_p]]:
    """Give a new link's IShellLinkW and its IPersistFile."""
    with contextlib.ExitStack() as stack:
        # It fails if this thread uses COM in another mode already, which serves as well.
        if ctypes.windll.ole32.CoInitialize(None) >= 0:
            stack.callback(ctypes.windll.ole32.CoUninitialize)
        link, file = c_void_p(), c_void_p()
        ctypes.oledll.ole32.CoCreateInstance(_guid(_SHELL_LINK), None, _IN_PROCESS, _guid(_I_SHELL_LINK_W), byref(link))
        stack.callback(_call, link, _RELEASE)
        _call(link, _QUERY_INTERFACE, ctypes.pointer(_guid(_I_PERSIST_FILE)), ctypes.pointer(file))
        stack.callback(_call, file, _RELEASE)
        yield link, file
