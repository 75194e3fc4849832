"""The command line, with the flags that BioSimulators' tools have."""

import argparse
import sys
import warnings

from .. import Error, __version__
from . import run


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m cellml_reset.sedml",
        description="Runs a COMBINE archive or a SED-ML file, and writes its reports and plots.",
    )
    parser.add_argument("-i", "--archive", required=True, help="an .omex or a .sedml file")
    parser.add_argument("-o", "--out-dir", default=".", help="the folder for the outputs")
    parser.add_argument("-q", "--quiet", action="store_true", help="print no warnings")
    parser.add_argument("-d", "--debug", action="store_true", help="show an error's traceback")
    parser.add_argument("-v", "--version", action="version", version=__version__)
    options = parser.parse_args()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore" if options.quiet else "default", UserWarning)
        warnings.showwarning = lambda message, *_, **__: print(message, file=sys.stderr)
        try:
            run(options.archive, options.out_dir, progress=False if options.quiet else None)
        except (Error, ImportError, OSError) as error:
            if options.debug:
                raise
            print(error if isinstance(error, Error) else f"error: {error}", file=sys.stderr)
            return 1
        except KeyboardInterrupt:
            return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
