# Sourced by the other scripts. Sets $root and $venv, and defines `ensure_installed`.
#
#   PYTHON               the interpreter that makes the environment (python3)
#   QUIETLEAD_VENV       where the environment goes (.venv)
#   QUIETLEAD_WERROR     ON turns compiler warnings into errors

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${QUIETLEAD_VENV:-$root/.venv}

# The scripts change folder, and these paths must survive that.
[[ $venv == /* ]] || venv=$PWD/$venv
[[ ${QUIETLEAD_DATA:-/} == /* ]] || export QUIETLEAD_DATA=$PWD/$QUIETLEAD_DATA

build_settings=(
  "--config-settings=build-dir=$venv/build"
  "--config-settings=cmake.define.QUIETLEAD_WERROR=${QUIETLEAD_WERROR:-OFF}"
)

fail() {
  echo "error: $*" >&2
  exit 1
}

fingerprint() {
  {
    echo "$root" "${build_settings[@]}"
    find "$root"/{CMakeLists.txt,pyproject.toml,cpp,python} -type f ! -name '*.pyc' -exec cksum {} +
  } | LC_ALL=C sort | cksum
}

make_environment() {
  local python=${PYTHON:-python3}
  "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
    fail "quietlead needs Python 3.11 or later; name one, as in PYTHON=python3.12"
  "$python" -m venv "$venv" ||
    fail "could not make $venv; on Debian and Ubuntu, install python3-venv"
}

pip_install() {
  PATH=$venv/bin:$PATH "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile "$@"
}

# The build tools live in the environment, so that a rebuild compiles only what has changed.
ensure_build_tools() {
  "$venv/bin/python" -c 'import pip' 2>/dev/null || make_environment
  pip_install cmake ninja --requirement <("$venv/bin/python" -c '
import sys, tomllib
print(*tomllib.load(sys.stdin.buffer)["build-system"]["requires"], sep="\n")
' <"$root/pyproject.toml")
}

# ensure_installed [EXTRAS]: installs the package with these extras, such as test,lint, unless
# that was done for the present sources. Prints only to standard error.
ensure_installed() {
  local extras=${1:-} stamp=$venv/installed sources installed=
  sources=$(fingerprint)
  # The stamp's first line is the fingerprint; each other line is an extra.
  if [[ -f $stamp && $(head -n 1 "$stamp") == "$sources" ]]; then
    installed=$(tail -n +2 "$stamp")
    local extra complete=true
    for extra in ${extras//,/ }; do
      grep -qx "$extra" "$stamp" || complete=false
    done
    if $complete; then return; fi
  fi

  echo "Installing quietlead into $venv. The first build takes a few minutes."
  rm -f "$stamp"
  ensure_build_tools
  pip_install --no-build-isolation "${build_settings[@]}" "$root${extras:+[$extras]}"
  printf '%s\n' "$sources" $installed ${extras//,/ } >"$stamp"
} >&2
