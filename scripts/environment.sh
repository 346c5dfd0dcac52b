# Sourced by the other scripts: makes .venv, installs what is missing, builds the pages, and puts the tools on PATH.
# Set `requirements` first to install another list than requirements.txt.

root=$(CDPATH='' cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv
requirements=${requirements:-requirements.txt}

find_python() {
  for candidate in "${PYTHON:-python3}" python3.13 python3.12 python3.11 python; do
    if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
      echo "$candidate"
      return
    fi
  done
  echo "Mitoweb needs Python 3.11 or newer. Install it, or name it: PYTHON=/path/to/python $0" >&2
  return 1
}

# An environment holds its own path, so one that was moved with the checkout is made again.
if [ "$(cat "$venv/made-at" 2>/dev/null || echo "$venv")" != "$venv" ] || [ ! -x "$venv/bin/pip" ] || [ ! -x "$venv/bin/python" ]; then
  python=$(find_python)
  echo "Making a Python environment in $venv" >&2
  "$python" -m venv --clear "$venv"
  echo "$venv" >"$venv/made-at"
fi
export PATH="$venv/bin:$PATH"

wanted=$(cat "$root"/requirements*.txt "$root/pyproject.toml" | cksum)
if [ "$(cat "$venv/installed-$requirements" 2>/dev/null)" != "$wanted" ]; then
  echo "Installing Python packages. The first time, this takes a few minutes and a few gigabytes." >&2
  if ! python -m pip install --quiet --disable-pip-version-check -r "$root/$requirements"; then
    echo "The packages could not be installed. Check the internet connection and the free disk space, and try again." >&2
    exit 1
  fi
  echo "Installing Mitoweb and building its pages." >&2
  python -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation --editable "$root"
  echo "$wanted" | tee "$venv/installed-requirements.txt" >"$venv/installed-$requirements"
fi
python "$root/scripts/build_frontend.py"
