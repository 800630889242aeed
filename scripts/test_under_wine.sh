#!/usr/bin/env bash
# Runs the tests with Windows's Python and wheels under Wine, on Debian. It finds faults of paths, encodings, processes
# and locks, and says nothing of timing, drivers or real windows.
#
#   sudo apt-get install wine wine64 gcc-mingw-w64-x86-64-win32 fonts-dejavu-core    and have micromamba on the PATH
#   scripts/test_under_wine.sh FOLDER [PYTEST ARGUMENTS]            FOLDER keeps the installation, about 3 GB
set -euo pipefail
folder=$(realpath -m "${1:?Name a folder for the Windows installation.}")
shift
cd "$(dirname "$0")/.."
windows=$folder/python
as_windows_path() { echo "Z:${1//\//\\}"; }

export WINEPREFIX=$folder/prefix WINEDEBUG=-all
if [ ! -e "$folder/installed" ]; then
  mkdir -p "$folder"
  wine winecfg -v win10
  # Without a display, Wine opens not even a hidden window unless it has this driver.
  wine reg add 'HKCU\Software\Wine\Drivers' /v Graphics /d null /f
  [ -d "$windows" ] || micromamba create --yes --quiet -p "$windows" --platform win-64 -c conda-forge python=3.12
  # Wine 8 cannot serve this module.
  rm -f "$windows/DLLs/_wmi.pyd"
  # Newer PySide6 does not load under Wine 8. pip judges markers by this computer, so colorama must be named.
  .venv/bin/python -m pip install --quiet --no-compile --platform win_amd64 --python-version 3.12 --only-binary=:all: \
    --target "$windows/Lib/site-packages" --upgrade . colorama 'PySide6-Essentials==6.8.*' \
    hatchling hypothesis padasip pandas pyriemann tzdata pytest pytest-qt pytest-timeout pytest-xdist
  rm -rf "$windows/Lib/site-packages/bci_app"
  as_windows_path "$PWD" >"$windows/Lib/site-packages/checkout.pth"
  # pyserial looks up a function that Wine 8 lacks, and needs it only to word an error.
  sed -i '/^CM_MapCrToWin32Err/d' "$windows/Lib/site-packages/serial/tools/list_ports_windows.py"
  # pydantic-core needs a library that Wine 8 lacks.
  x86_64-w64-mingw32-gcc -shared -x c - -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll" -ladvapi32 <<'C'
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) { return SystemFunction036(data, size); }
C
  touch "$folder/installed"
fi

WINEPATH="$(as_windows_path "$windows");$(as_windows_path "$windows/Library/bin")"
LSLAPICFG=$(as_windows_path "$PWD/tests/lsl_loopback.cfg")
# Without its debugger, Wine ends a crashed process at once.
export WINEPATH LSLAPICFG WINEDLLOVERRIDES='ucrtbase=n,b;winedbg.exe=d' WINEQT_QPA_PLATFORM=offscreen OPENBLAS_NUM_THREADS=1
# Qt finds no font by itself there, and would draw every letter as a wide box.
WINEQT_QPA_FONTDIR=$(as_windows_path /usr/share/fonts/truetype/dejavu)
export WINEQT_QPA_FONTDIR
trap 'wineserver -k || true' EXIT
[ $# -gt 0 ] || set -- --numprocesses=2 --dist=loadfile -m "not sweep"
# Through a pipe, since a redirection to a file gives Python an invalid handle.
wine "$windows/python.exe" -m pytest "$@" 2>&1 </dev/null | cat
