"""Fits the objects term's networks, and each once without each fold, to score it fairly.

python -m training DATA --held-out DIR
"""

import os

# The work is spread over processes, which should not each start threads of their own.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["CHAINCUT_THREADS"] = "1"

from training.recipe import main

main()
