"""The lock that `fork` waits for.

A child inherits the locks that other threads hold, but not those threads, and would wait for ever.
So take `NO_FORK` around short work that holds a lock of Python's or of a library: a first import,
or a progress bar's update.
"""

import logging  # noqa: F401  Imports need its lock, which `fork` must therefore take after ours.
import os
import threading

NO_FORK = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=NO_FORK.acquire, after_in_parent=NO_FORK.release, after_in_child=NO_FORK.release
    )
