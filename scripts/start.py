"""Installs Rotable if need be and starts it. Arguments go to ``rotable serve``."""

import sys

from environment import become, prepare

become(prepare(), "-m", "rotable", "serve", *sys.argv[1:])
