"""Reading prices, judging pegs and remembering both. Knows nothing of Telegram."""

import sys

from core._moved import MOVED, RENAMED, Finder

sys.meta_path.insert(0, Finder(MOVED, RENAMED))
