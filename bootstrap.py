"""Makes the environment, and runs bci in it. Needs only Python 3.11 or later.

python bootstrap.py demo     the demo, or any other bci command; with none, the console
python bootstrap.py shortcut an icon on the desktop and in the menu, so that the next start needs no terminal
python bootstrap.py test     the tests, in parallel; further arguments go to pytest instead
python bootstrap.py check    ruff, mypy and import-linter; with further arguments, it is bci's own check instead
python bootstrap.py docs     the manual as a searchable site, in site/; with --open, served to your browser instead
"""

import hashlib
import os
import platform
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / "python")


def newest_python() -> tuple:
    """Return the newest Python for which every dependency is known to have a wheel here, as in docs/hardware.md."""
    is_intel_mac = sys.platform == "darwin" and platform.machine() == "x86_64"
    library, version = platform.libc_ver()
    has_old_glibc = library == "glibc" and tuple(map(int, version.split(".")[:2])) < (2, 34)
    return (3, 13) if is_intel_mac or has_old_glibc else (3, 14)


def too_new() -> str:
    """Return a warning if this Python may be too new. It is not refused, since its wheels may have come since."""
    if sys.version_info[:2] <= newest_python():
        return ""
    this, newest = (f"{major}.{minor}" for major, minor in (sys.version_info[:2], newest_python()))
    return (
        f"Python {this} may be too new: on this computer, bci's libraries are known to come ready-built only "
        f"up to Python {newest}. If pip cannot find or build one, get Python {newest} from python.org, "
        f"delete {ENVIRONMENT}, and run this again with that Python."
    )


def prepare(target: str) -> None:
    """Install again only when pyproject.toml has changed, or the folder has moved."""
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(target.encode()).hexdigest()[:8]}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Setting up {ENVIRONMENT}. The first time takes a few minutes.", file=sys.stderr)
    warning = too_new()
    if warning:
        print(warning, file=sys.stderr)
    if subprocess.call([sys.executable, "-m", "venv", str(ENVIRONMENT)], stdout=sys.stderr):
        sys.exit("Python could not make an environment. On Debian or Ubuntu, run: sudo apt-get install python3-venv")
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "--editable", target], cwd=ROOT, stdout=sys.stderr):
        advice = warning or "Check the network and the free space, and try again."
        sys.exit(f"Installing failed; pip says why above. {advice}")
    subprocess.call([PYTHON, "-m", "bci_app.session.warm_up"], cwd=ROOT, stdout=sys.stderr)
    stamp.write_text(wanted)


def test(arguments: list) -> int:
    # More workers than two cores have, since the live tests mostly wait.
    arguments = arguments or ["--numprocesses=4", "--dist=loadfile", "-m", "not sweep"]
    ask = "from bci_app.ui.display import missing_library; print(missing_library() or '', end='')"
    missing = subprocess.check_output(
        [PYTHON, "-c", ask], env={**os.environ, "QT_QPA_PLATFORM": "offscreen"}, text=True
    )
    if missing:
        print(f"{missing}\nUntil then, the tests of the screens are left out.", file=sys.stderr)
        arguments = ["-p", "no:pytest-qt", "--ignore", "tests/ui", *arguments]
    # The workers fill the cores, and BLAS's own threads would only spin against them.
    one_thread = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    return subprocess.call([PYTHON, "-m", "pytest", *arguments], cwd=ROOT, env=one_thread)


def check() -> int:
    commands = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
    return max(subprocess.call([str(PROGRAMS / name), *rest], cwd=ROOT) for name, *rest in commands)


def docs(arguments: list[str]) -> int:
    # Browsers do not let a page that was opened from a file load the search index, so --open serves the site.
    action = "serve" if "--open" in arguments else "build"
    try:
        return subprocess.call([PYTHON, "-m", "mkdocs", action, "--strict", *arguments], cwd=ROOT)
    except KeyboardInterrupt:
        return 0 if action == "serve" else 1


def main(arguments: list) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"bci needs Python 3.11 or later, and this is {sys.version.split()[0]}. Get it from python.org.")
    if arguments[:1] == ["test"]:
        prepare(".[dev]")
        return test(arguments[1:])
    if arguments == ["check"]:  # With further arguments, it is bci's check of a cap or of recordings.
        prepare(".[dev]")
        return check()
    if arguments[:1] == ["docs"]:
        prepare(".[docs]")
        return docs(arguments[1:])
    prepare(".")
    command = [PYTHON, "-m", "bci_app", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    # Ctrl-C is for bci, which must be left to close its recording.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
