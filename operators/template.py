"""Copy this file, change the function, and judge it:

python operators/judge.py operators/template.py:reverse_segment
"""

import numpy as np


def reverse_segment(parent: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A mutation takes one parent; a crossover takes `(first, second, rng)`.

    Leave the parents as they are, and draw only from `rng`. Add a parameter `problem` to see
    the instance and to decode. Genes are integers for permutations and floats for keys, and an
    operator that only reorders them works on both.
    """
    child = parent.copy()
    start, stop = np.sort(rng.integers(len(parent) + 1, size=2))
    child[start:stop] = parent[start:stop][::-1]
    return child
