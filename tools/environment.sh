#!/bin/sh
# Makes .venv anew, with $PYTHON or the first Python that fits. With `check`, only says by its
# status whether the one that is there can be used.
set -eu

fits() {
    "$1" -c "import sys, $2; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 14))" 2>/dev/null
}

if [ "${1:-}" = check ]; then
    # An environment does not survive a move of its folder.
    [ ! -f .venv/home ] || [ "$(cat .venv/home)" = "$(pwd -P)" ] || exit 1
    fits .venv/bin/python pip
    exit
fi

# 3.14 comes last, since it lacks some wheels.
if [ -n "${PYTHON:-}" ]; then
    set -- "$PYTHON"
else
    set -- python3.13 python3.12 python3.11 python3 python3.14 python
fi
for python in "$@"; do
    if fits "$python" ensurepip; then
        echo "Making .venv with $("$python" --version)"
        "$python" -m venv --clear .venv
        pwd -P > .venv/home
        exit
    fi
done

exec >&2
echo "Chaincut needs Python 3.11 to 3.14 with its venv module, and found:"
for python in "$@"; do
    if fits "$python" os; then
        echo "  $python, without venv (on Debian or Ubuntu: apt install python3-venv)"
    elif version=$("$python" --version 2>&1); then
        echo "  $python, which is $version"
    fi
done
echo "Install one and try again, or name it: make run PYTHON=/path/to/python3.13"
exit 1
