#!/bin/sh
# Installs floodctl for the user who runs this, or upgrades it. It needs no root and no network.
set -eu

fail() {
    printf 'floodctl was not installed: %s\n' "$1" >&2
    exit 1
}
taken() { [ -e "$1" ] || [ -L "$1" ]; }

[ $# -eq 0 ] || fail "install.sh takes no arguments. It installs in ~/.local/opt/floodctl."
case ${HOME:-} in /*) ;; *) fail "HOME does not name a folder." ;; esac
case ${XDG_DATA_HOME:-} in /*) data=$XDG_DATA_HOME ;; *) data=$HOME/.local/share ;; esac
case $HOME$data in *'
'*) fail "the name of your home folder holds a line break." ;; esac

source=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
target=$HOME/.local/opt/floodctl
commands=$HOME/.local/bin

if taken "$target/floodctl" && [ ! -f "$target/installed-inside" ]; then
    fail "$target holds files that this script did not put there. Move them."
fi

# An older version goes only when the new one is whole, and starts.
mkdir -p "$HOME/.local/opt" || fail "your home folder cannot be written. Run $source/floodctl where it is."
staged=$(mktemp -d "$target.XXXXXX")
trap 'rm -rf "$staged"' EXIT
trap 'exit 1' HUP INT TERM
new=$staged/new
mkdir "$new"
for part in floodctl _internal licences floodctl.svg uninstall.sh; do
    cp -RP "$source/$part" "$new" || fail "$part could not be copied. Is the disk full?"
done
chmod -R u+w "$new"
chmod u+x "$new/floodctl" "$new/uninstall.sh"
version=$("$new/floodctl" --version) || fail "it does not start on this computer."
(cd "$new" && find . -depth ! -name .) >"$staged/installed-inside"
mv "$staged/installed-inside" "$new"

if [ -f "$target/installed-inside" ]; then
    sh "$target/uninstall.sh" >/dev/null
fi
if [ -d "$target" ]; then cp -RP "$new/." "$target"; else mv "$new" "$target"; fi

# True if the place is free, in which case uninstall.sh is told that it is ours.
claim() {
    if taken "$1"; then
        printf 'Left alone, as it was there already: %s\n' "$1"
        return 1
    fi
    mkdir -p "$(dirname "$1")" && printf '%s\n' "$1" >>"$target/installed-outside"
}

if claim "$commands/floodctl"; then
    ln -s "$target/floodctl" "$commands/floodctl"
fi
icon=$data/icons/hicolor/scalable/apps/floodctl.svg
if claim "$icon"; then
    cp "$target/floodctl.svg" "$icon"
    touch "$data/icons/hicolor" # Desktops look for new icons when this changes.
fi
entry=$data/applications/floodctl.desktop
if claim "$entry"; then
    # The Desktop Entry specification escapes twice: as a quoted argument, then as a string.
    program=$(printf '%s\n' "$target/floodctl" | LC_ALL=C sed -e 's/["`$\\]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
    cat >"$entry" <<END
[Desktop Entry]
Type=Application
Name=floodctl
GenericName=Reservoir flood control
Comment=Choose a discharge schedule for a reservoir in flood
Exec="$program" gui %f
Icon=floodctl
Terminal=false
Categories=Science;Geoscience;
StartupWMClass=floodctl
END
fi

echo "Solving an example, so that the first real flood need not wait for the compiler..."
if ! "$target/floodctl" solve --example ankang --out "$staged/trial" >/dev/null; then
    printf '%s is in %s, but could not solve its example.\n' "$version" "$target" >&2
    exit 1
fi

printf 'Installed %s in %s. Open it from the menu, or type: floodctl\n' "$version" "$target"
case :$PATH: in
*:"$commands":*) ;;
*)
    echo 'If that is not found after you next log in, add this line to ~/.profile:'
    echo '  export PATH="$HOME/.local/bin:$PATH"'
    ;;
esac
echo 'To remove it, run: ~/.local/opt/floodctl/uninstall.sh'
