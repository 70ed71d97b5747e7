"""Fits every network that ships, and each once without each fold so that it can be scored fairly.

python -m training DATA --held-out DIR
"""

import os

# The work is spread over processes, which should not each start threads of their own.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["CHAINCUT_THREADS"] = "1"

from training.recipe import main

main()
