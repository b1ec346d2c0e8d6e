"""Point the ROS wheels' CMake files at this Python, in place of the one they were built with."""

import re
import sys
import sysconfig
from pathlib import Path

import numpy as np

REPAIRS = {
    r"/opt/python/[^/]+/include/python[\d.]+": sysconfig.get_path("include"),
    r"/opt/python/[^\";]+/numpy/_?core/include": np.get_include(),
}

for path in Path(sys.prefix).glob("share/*/cmake/*.cmake"):
    text = path.read_text()
    for pattern, folder in REPAIRS.items():
        text = re.sub(pattern, folder, text)
    path.write_text(text)
