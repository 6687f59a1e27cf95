#!/usr/bin/env python3
"""The wheel's command ``mstree``. It hands over to the package's program, without the time that importing takes."""

import os
import signal
import sys
from importlib.util import find_spec

package = find_spec("mstree")
if package is None or package.origin is None:
    sys.exit(f"mstree: {sys.executable} does not find the package mstree")
# Python ignores these, and the program would inherit that.
for ignored in (signal.SIGPIPE, signal.SIGXFSZ):
    signal.signal(ignored, signal.SIG_DFL)
os.execv(os.path.join(os.path.dirname(package.origin), "bin", "mstree"), sys.argv)
