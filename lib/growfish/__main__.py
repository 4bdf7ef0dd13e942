"""``python -m growfish``."""

from growfish.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
