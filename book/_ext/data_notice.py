"""The last word of `make book`: where the book is, and whether it had to use stand-ins."""

from growfish import datasets

if __name__ == "__main__":
    listed = datasets.sources()
    missing = [name for name in listed if not (datasets.cache_folder() / name).is_file()]
    print("The book is built. Open _build/html/index.html")
    if missing:
        print(
            f"{len(missing)} of the {len(listed)} public data sets are not on this machine, so "
            "the pages that need them used simulated stand-ins, and say so.\n"
            "For the real thing, run `make data` and then `make book` again."
        )
