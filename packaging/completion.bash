# Completion for bash. It asks the program itself, so it is never out of date.
_kermack() {
    local program=$1 word=$2 before=$3 choices
    if [ "$COMP_CWORD" -eq 1 ]; then
        choices="$("$program" --help | sed -n 's/^  \([a-z]*\) .*/\1/p') --help --version"
    elif [[ $word == -* ]]; then
        choices=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -n 's/^  \(--[a-z-]*\).*/\1/p')
    elif [[ $before == -* ]]; then
        choices=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | awk -v option="$before" '$1 == option && $2 ~ /\|/ { print $2 }' | tr '|' ' ')
    elif [ "$COMP_CWORD" -eq 2 ]; then
        choices=$("$program" models --format csv | sed '1d; s/,.*//')
        compopt -o filenames 2>/dev/null
        mapfile -t COMPREPLY < <(compgen -W "$choices" -f -- "$word")
        return
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _kermack kermack
