#!/bin/sh
# Removes what install.sh installed, and nothing else: settings, results and any file added since stay.
set -eu

if [ $# -ne 0 ]; then
    echo "uninstall.sh takes no arguments. Nothing was removed." >&2
    exit 1
fi
CDPATH='' cd -- "$(dirname -- "$0")"
if [ ! -f installed-inside ]; then
    echo "This copy was not installed. To remove one that was, run: ~/.local/opt/floodctl/uninstall.sh" >&2
    exit 1
fi

if [ -f installed-outside ]; then
    while IFS= read -r path; do
        case $path in
        # Another installer, such as pip, may have put its own command there since.
        */floodctl) if [ "$path" -ef floodctl ]; then rm -f -- "$path"; fi ;;
        *) rm -f -- "$path" ;;
        esac
    done <installed-outside
fi

# The list has each folder after its files. rm leaves the folders, and rmdir any that still holds something.
tr '\n' '\0' <installed-inside | xargs -0 rm -f -- 2>/dev/null || true
tr '\n' '\0' <installed-inside | xargs -0 rmdir -- 2>/dev/null || true
rm -f installed-inside installed-outside
folder=$(pwd -P)
cd /
if rmdir -- "$folder" 2>/dev/null; then
    echo "floodctl is removed."
else
    printf 'floodctl is removed. Other files remain in %s\n' "$folder"
fi
