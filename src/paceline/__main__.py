import os
import sys

if __name__ == "__main__":
    # `python -m` searches the working folder first, where a user's `csv.py` would take the place of Python's.
    sys.path.sort(key=lambda folder: folder == os.getcwd())

    from .cli import main

    main()
