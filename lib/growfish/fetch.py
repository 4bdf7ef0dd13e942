"""Downloads the public data sets. Nothing else in the library reaches the internet."""

import sys

import pooch

from growfish import datasets
from growfish.errors import InputError

_TIMEOUT_SECONDS = 30


def fetch() -> dict[str, str]:
    """Download each listed file that is missing or damaged. Returns the failures, with causes.

    A download takes its place only once it is whole and its SHA-256 is the listed one.
    """
    folder = datasets.cache_folder()
    pooch.get_logger().setLevel("WARNING")
    failures = {}
    for name, source in datasets.sources().items():
        if (folder / name).is_file() and pooch.file_hash(str(folder / name)) == source["sha256"]:
            continue
        print(f"Fetching {name}", file=sys.stderr)
        download = pooch.HTTPDownloader(progressbar=sys.stderr.isatty(), timeout=_TIMEOUT_SECONDS)
        try:
            pooch.retrieve(source["url"], source["sha256"], name, folder, downloader=download)
        except (PermissionError, FileExistsError, NotADirectoryError):
            raise InputError(
                f"{folder} cannot be written to. Point GROWFISH_DATA at a folder that can."
            ) from None
        except OSError as error:  # which the errors of `requests` are too
            response = getattr(error, "response", None)
            failures[name] = (
                "the server could not be reached"
                if response is None
                else f"the server answered {response.status_code}"
            )
        except ValueError:
            failures[name] = "what came is not the listed file, for its SHA-256 differs"
    return failures
