"""An encoding of the user's own."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import is_jitted
from numpy.typing import ArrayLike

from fctp_evo.encodings.base import Encoding
from fctp_evo.encodings.custom import CustomEncoding, GeneRange, arrays_of
from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.model.checks import Genes, as_floats, check_choice, check_count
from fctp_evo.problems.base import EncodedProblem


class CustomEncodingProblem(EncodedProblem):
    """Total cost under your own decoder. A plan that is not feasible violates the one constraint.

    Parameters
    ----------
    instance : Instance
        The data.
    decode : callable
        ``decode(genes, instance)`` returns a flow matrix or a `Plan`. If Numba has compiled it,
        `instance` is a named tuple of the same arrays, and annealing runs in compiled code.
    n_genes : int
        The length of a chromosome.
    genes : {"permutation", "keys", "integers", "reals"}, default "permutation"
        A permutation holds 0 to `n_genes` - 1, and keys lie from 0 to 1.
    bounds : pair, optional
        ``(least, greatest)``, which integers and reals need. For reals each may be one number, or
        one for each gene.
    encode : callable, optional
        ``encode(plan, instance)`` returns the genes of a plan. It allows seeds and local search.
    encodes_exactly : bool, default False
        Whether `decode` gives back every basic plan from its `encode`. Moves on plans need that.
    start : callable, optional
        ``start(rng, instance)`` returns a random chromosome that decodes to a feasible plan. First
        populations are drawn from it, and `check_operator` then expects feasible children.
    penalty : float or bool, optional
        In place of the constraint, as in `PriorityProblem`.
    elementwise_runner : callable, optional
        One of pymoo's, such as ``StarmapParallelization(pool.starmap)``.

    Raises
    ------
    InputError
        If `bounds` does not suit the kind of genes, or a function is not callable.

    Examples
    --------
    The flow matrix itself as the chromosome:

    >>> instance = Instance([5, 5], [4], [[1], [2]], [[3], [3]])
    >>> problem = CustomEncodingProblem(
    ...     instance, lambda genes, _: genes.reshape(2, 1), 2, "reals", bounds=(0, 4),
    ...     start=lambda rng, _: rng.permutation([0.0, 4.0]),
    ... )
    >>> problem.decode([4.0, 0.0]).cost
    7.0
    """

    def __init__(
        self,
        instance: Instance,
        decode: Callable[[Genes, Any], Plan | ArrayLike],
        n_genes: int,
        genes: str = "permutation",
        *,
        bounds: tuple[object, object] | None = None,
        encode: Callable[[Plan, Instance], ArrayLike] | None = None,
        encodes_exactly: bool = False,
        start: Callable[[np.random.Generator, Instance], ArrayLike] | None = None,
        penalty: float | bool | None = None,
        elementwise_runner: object = None,
    ) -> None:
        if not callable(decode):
            raise InputError("decode must be a function of (genes, instance)")
        if not (encode is None or callable(encode)):
            raise InputError("encode must be a function of (plan, instance)")
        if not (start is None or callable(start)):
            raise InputError("start must be a function of (rng, instance)")
        if encodes_exactly and encode is None:
            raise InputError("encodes_exactly needs an encode function")
        self._genes = _genes_of(check_count("n_genes", n_genes), genes, bounds)
        self._functions = decode, encode, start
        super().__init__(instance, None, penalty=penalty, elementwise_runner=elementwise_runner)
        self._built_in.encodes_exactly = bool(encodes_exactly)
        self.starts_feasible = start is not None

    def _build_encoding(self, *, keys: bool) -> Encoding:
        instance, (decode, encode, start) = self.instance, self._functions
        given = arrays_of(instance) if is_jitted(decode) else instance
        network = self._heuristic.network
        return CustomEncoding(instance, network, self._genes, decode, encode, given, start)


def _genes_of(count: int, genes: str, bounds: object) -> GeneRange:
    check_choice("genes", genes, ("permutation", "keys", "integers", "reals"))
    if (genes in ("integers", "reals")) != (bounds is not None):
        raise InputError(
            '"integers" and "reals", and no other genes, take bounds=(least, greatest)'
        )
    if bounds is None:
        return GeneRange(count, genes == "permutation")
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        raise InputError(f"bounds must be a pair (least, greatest), not {bounds!r:.40}")
    if genes == "integers":
        least = check_count("the least of bounds", bounds[0], -(2**52))
        greatest = check_count("the greatest of bounds", bounds[1], least, 2**52)
        return GeneRange(count, False, greatest - least + 1, least)
    low, high = (
        as_floats(f"bounds[{k}]", [end] * count if np.ndim(end) == 0 else end, (count,))
        for k, end in enumerate(bounds)
    )
    if len(wrong := np.flatnonzero(~(np.isfinite(low) & np.isfinite(high) & (low <= high)))):
        k = wrong[0]
        raise InputError(f"the bounds of gene {k}, {low[k]:g} to {high[k]:g}, are no finite range")
    return GeneRange(count, bounds=(low, high))
