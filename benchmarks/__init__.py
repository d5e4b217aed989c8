"""symact beside hand-written NumPy and its Python peers. Run ``python -m benchmarks``."""

import os

# Times are processor times, to which a linear-algebra library's idle threads would add.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
