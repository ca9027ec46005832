"""U-RIS Planner: `python main.py` does what the command `uris` does."""

import sys

from uris_gui.start import main

if __name__ == "__main__":
    sys.exit(main())
