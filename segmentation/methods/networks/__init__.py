"""What the networks share: one trainer and one predictor. Only `options` may be imported without torch."""

import os

# On Linux, PyTorch then asks for large pages. Being handed small ones, one at a time, takes a tenth of a prediction.
os.environ.setdefault("THP_MEM_ALLOC_ENABLE", "1")
