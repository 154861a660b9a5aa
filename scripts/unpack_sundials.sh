#!/usr/bin/env bash
# Unpacks the headers of Debian's SUNDIALS, without root.  Usage: unpack_sundials.sh DIRECTORY
# Installing libsundials-dev would bring MPI, PETSc and Trilinos; the library itself, libsundials-cvodes6, needs none.
set -euo pipefail
mkdir -p "$1"
target=$(realpath "$1")
package=libsundials-dev=$(dpkg-query -W -f '${Version}' libsundials-cvodes6)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

echo "Unpacking the headers of $package into $target"
apt=(apt-get -qq -o "APT::Sandbox::User=$(id -un)")
if ! "${apt[@]}" download "$package" 2>/dev/null; then
  # The system's package lists are stale or, as in many containers, removed.
  mkdir -p lists/partial
  apt+=(-o "Dir::State::Lists=$scratch/lists" -o "Dir::Cache=$scratch")
  "${apt[@]}" update
  "${apt[@]}" download "$package"
fi
dpkg-deb --extract ./*.deb unpacked
mkdir include
mv unpacked/usr/include/{cvodes,nvector,sundials} include
rm -rf "$target/include"
mv include "$target"
