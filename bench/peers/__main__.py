"""Does the job that launch.py sends on standard input."""

import pickle
import sys

from peers.worker import work_on

work_on(pickle.load(sys.stdin.buffer))
