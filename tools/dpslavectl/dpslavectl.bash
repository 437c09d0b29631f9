# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash
# Completion for dpslavectl. Commands and options come from its --help, so none is listed here.

_dpslavectl_offer() {
    mapfile -t COMPREPLY < <(compgen "$@" -- "${COMP_WORDS[COMP_CWORD]}")
}

_dpslavectl_files() {
    compopt -o filenames 2>/dev/null
    _dpslavectl_offer -f
}

_dpslavectl() {
    local program=$1 current=$2 previous=$3 commands command='' socket=() at word
    commands=$("$program" --help | sed -n 's/^  \([a-z-]\+\) .*/\1/p')
    for ((at = 1; at < COMP_CWORD; at++)); do
        word=${COMP_WORDS[at]}
        if [[ $word == -s || $word == --socket ]]; then
            socket=(-s "${COMP_WORDS[++at]}")
        elif [[ -z $command && $'\n'$commands$'\n' == *$'\n'"$word"$'\n'* ]]; then
            command=$word
        fi
    done

    COMPREPLY=()
    case $previous in
    -s | --socket | -c | --conf | -r | --read | --pcap | --modules-dir) _dpslavectl_files ;;
    -b | --baud | --new-baud)
        if [[ $command == listen ]]; then
            _dpslavectl_offer -W 'all 9600 19200 45450 93750 187500 500000 1500000 3000000 6000000 12000000'
        else
            _dpslavectl_offer -W 'all 1200 2400 4800 9600 19200 38400 57600 115200'
        fi
        ;;
    --checksum) _dpslavectl_offer -W 'on off both' ;;
    --new-checksum) _dpslavectl_offer -W 'on off' ;;
    --station)
        _dpslavectl_offer -W "$("$program" "${socket[@]}" status 2>/dev/null |
            sed -n 's/^Station  *: \([[:alnum:]_.-]*\) .*/\1/p')"
        ;;
    -a | --address | --addresses | -n | --count | --slot | --seconds | --*-ms) ;;
    *)
        if [[ -z $command ]]; then
            _dpslavectl_offer -W "$commands --socket --help --version"
        elif [[ $current != -* && $command =~ ^(listen|scan|readdress)$ ]]; then
            _dpslavectl_files
        else
            _dpslavectl_offer -W "$("$program" "$command" --help |
                sed -n 's/^  \(-., \|    \)\(--[a-z-]*\).*/\2/p')"
        fi
        ;;
    esac
}

complete -F _dpslavectl dpslavectl
