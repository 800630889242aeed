# Shows a message in a window, with whatever program the desktop has for that. It needs neither Python nor Qt.
# Usage: sh tell.sh TITLE MESSAGE
has() { command -v "$1" >/dev/null 2>&1; }

if has osascript; then
  osascript -e 'on run argv' -e 'activate' -e 'display alert (item 1 of argv) message (item 2 of argv) as critical' \
    -e 'end run' "$1" "$2" && exit
fi
# These three give status 1 if their window is closed without its button.
if has zenity; then
  zenity --error --no-markup --width=560 --title="$1" --text="$2"
  [ $? -le 1 ] && exit
fi
if has kdialog; then
  # It takes a text for markup only if the first line has a tag, and that line is always bci's own.
  kdialog --title "$1" --error "$2"
  [ $? -le 1 ] && exit
fi
if has xmessage; then
  printf '%s\n' "$2" | fold -s -w 90 | xmessage -center -title "$1" -default okay -file -
  [ $? -le 1 ] && exit
fi
has notify-send && notify-send --urgency=critical "$1" "$2"
note=$(mktemp "${TMPDIR:-/tmp}/bci-XXXXXX") && printf '%s\n' "$2" >"$note" && xdg-open "$note"
