"""python -m measopt convert: the one command that needs Python."""

import argparse
import os
import signal
import sys
import warnings

from measopt import InputError, convert


def _stop(*_: object) -> None:
    """An exception would not do: libraries that are being imported turn it into others."""
    print("measopt: interrupted", file=sys.stderr, flush=True)
    os._exit(128 + signal.SIGINT)


def main() -> int:
    signal.signal(signal.SIGINT, _stop)
    parser = argparse.ArgumentParser(
        "python -m measopt", epilog="The program measopt has the other commands."
    )
    command = parser.add_subparsers(required=True, dest="command").add_parser(
        "convert", help="Write a study for a PEtab problem or an SBML model"
    )
    command.add_argument("file", metavar="FILE", help="A PEtab problem's YAML file, or an SBML model")
    command.add_argument("-o", "--output", metavar="STUDY", required=True, help="The study file to write")
    command.add_argument(
        "--with-data",
        action="store_true",
        help="Fit a PEtab problem's measurements, and plan what to add to them",
    )
    command.add_argument(
        "--prior-from-bounds",
        action="store_true",
        help="Count a parameter's bounds as its prior, if it has no other",
    )
    arguments = parser.parse_args()
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            convert(
                arguments.file,
                arguments.output,
                with_data=arguments.with_data,
                prior_from_bounds=arguments.prior_from_bounds,
            )
    except (InputError, ModuleNotFoundError) as error:
        print(f"measopt: {error}", file=sys.stderr)
        return 2
    for warning in caught:
        print(f"measopt: warning: {warning.message}", file=sys.stderr)
    print(
        f"Wrote {arguments.output}. Edit it, and then run: measopt check {arguments.output}", file=sys.stderr
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
