"""Run a notebook of a study, as the paper's workflow does.

Usage: python -m liverqueue.workflow.execute SOURCE TARGET PARAMETERS_AS_JSON
"""

import json
import sys
from pathlib import Path

from liverpaper.execute import execute

if __name__ == "__main__":
    execute(Path(sys.argv[1]), Path(sys.argv[2]), json.loads(sys.argv[3]))
