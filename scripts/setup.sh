#!/usr/bin/env bash
# Installs what a task needs and lacks, and says what that is.  Usage: setup.sh build|test|lint|fuzz|bench
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(g++ cmake ninja-build pkg-config libeigen3-dev coinor-libclp-dev coinor-libcbc-dev libbz2-dev
  zlib1g-dev liblapack-dev libtomlplusplus-dev nlohmann-json3-dev libcli11-dev libfmt-dev
  libfast-float-dev libtbb-dev libutf8proc-dev libminizip-dev libexpat1-dev libnlopt-dev)
has_sundials() { [[ -f /usr/include/cvodes/cvodes.h || -f /usr/local/include/cvodes/cvodes.h ]]; }
has_sundials || packages+=(libsundials-cvodes6)
python=(python3 python3-venv python3-dev)
case "$1" in
  build) ;;
  test) packages+=("${python[@]}" git libgtest-dev libgmock-dev chromium fonts-dejavu-core ccache) ;;
  lint) packages+=("${python[@]}" git libgtest-dev libgmock-dev clang clang-format clang-tidy) ;;
  fuzz) packages+=(clang libclang-rt-dev) ;;
  bench) packages+=("${python[@]}" time) ;;
  *) echo "usage: $0 build|test|lint|fuzz|bench" >&2 && exit 2 ;;
esac

if command -v dpkg-query >/dev/null; then
  missing=()
  for package in "${packages[@]}"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  if ((${#missing[@]})); then
    echo "Installing Debian packages: ${missing[*]}"
    as_root=(env DEBIAN_FRONTEND=noninteractive)
    ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}"
  fi
  has_sundials || [[ -d build/sundials/include ]] || scripts/unpack_sundials.sh build/sundials
else
  echo "This is not Debian. Make sure that you have the equivalents of: ${packages[*]}"
fi

requirements=scripts/requirements-$1.txt
if [[ -f $requirements ]] && ! cmp -s "$requirements" "build/venv/$1.txt"; then
  echo "Installing Python packages into build/venv: $(grep -v '^[#-]' "$requirements" | xargs)"
  [[ -x build/venv/bin/pip ]] || python3 -m venv build/venv
  build/venv/bin/pip install --quiet --disable-pip-version-check -r "$requirements"
  cp "$requirements" "build/venv/$1.txt"
fi
