"""Everything a person or another program meets: Telegram, the terminal and HTTP."""

import sys

from bot._moved import MOVED, RENAMED
from core._moved import Finder

sys.meta_path.insert(0, Finder(MOVED, RENAMED))
