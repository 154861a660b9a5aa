"""Builds a wheel that carries its native libraries and their licence notices, into the directory given."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# Compiled in from headers or archives, so no shared library speaks for them.
COMPILED_IN = ["libeigen3-dev", "nlohmann-json3-dev", "libfast-float-dev", "libcli11-dev"]


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def tool(*arguments: str | Path) -> str:
    return output_of(sys.executable, "-m", *arguments)


def debian_package(bundled: Path) -> str:
    """auditwheel renames libClp.so.1.14.6 to libClp-<hash>.so.1.14.6."""
    original = re.sub(r"(-[0-9a-f]{8})+(?=\.)", "", bundled.name, count=1)
    owners = re.findall(
        r"^([^:\s]+):\S* /(?:usr/)?lib/", output_of("dpkg-query", "--search", f"*/{original}"), re.M
    )
    return str(owners[0])


def add_notices(unpacked: Path) -> None:
    notices = next(unpacked.glob("*.dist-info")) / "licenses"
    for package in {*COMPILED_IN, *map(debian_package, (unpacked / "measopt.libs").iterdir())}:
        notice = Path(shutil.copy(f"/usr/share/doc/{package}/copyright", notices / f"{package}.txt"))
        for name in set(re.findall(r"/usr/share/common-licenses/([\w.-]*\w)", notice.read_text())):
            if (full_text := Path("/usr/share/common-licenses", name)).exists():
                shutil.copy(full_text, notices / name)
    nanobind = Path(tool("nanobind", "--include_dir").strip()).parent
    shutil.copy(next(nanobind.parent.glob("nanobind-*.dist-info/**/LICENSE")), notices / "nanobind.txt")


def main(directory: str) -> None:
    Path(directory).mkdir(exist_ok=True)
    # auditwheel needs a newer patchelf than Debian's, and finds this environment's through the path.
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        tool("pip", "wheel", "--no-deps", "--wheel-dir", scratch / "plain", ROOT)
        tool("auditwheel", "repair", "--wheel-dir", scratch / "repaired", *(scratch / "plain").iterdir())
        tool("wheel", "unpack", "--dest", scratch / "unpacked", *(scratch / "repaired").iterdir())
        (unpacked,) = (scratch / "unpacked").iterdir()
        add_notices(unpacked)
        print(tool("wheel", "pack", "--dest-dir", directory, unpacked))


if __name__ == "__main__":
    main(*sys.argv[1:])
