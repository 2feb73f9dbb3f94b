"""An encoding of the user's own."""

from collections.abc import Callable
from typing import Any

from numba.extending import is_jitted
from numpy.typing import ArrayLike, NDArray

from fctp_evo.encodings.base import Encoding
from fctp_evo.encodings.custom import CustomEncoding, Genes, arrays_of
from fctp_evo.model import InputError, Instance, Plan
from fctp_evo.model.checks import check_choice, check_count
from fctp_evo.problems.encoded import EncodedProblem


class CustomEncodingProblem(EncodedProblem):
    """Total cost under your own decoder. A plan that is not feasible violates the one constraint.

    Parameters
    ----------
    decode
        `decode(genes, instance)` returns a flow matrix or a `Plan`. If Numba has compiled it,
        `instance` is a named tuple of the same arrays.
    n_genes, genes
        The length of a chromosome, and "permutation" of 0 to `n_genes` - 1, "keys" from 0 to 1,
        or "integers".
    bounds
        For integers, the least and the greatest value of a gene.
    encode
        `encode(plan, instance)` returns the genes of a plan. It allows seeds and local search.
    penalty, elementwise_runner
        As for `CustomCostProblem`.
    """

    def __init__(
        self,
        instance: Instance,
        decode: Callable[[NDArray[Any], Any], Plan | ArrayLike],
        n_genes: int,
        genes: str = "permutation",
        *,
        bounds: tuple[int, int] | None = None,
        encode: Callable[[Plan, Instance], ArrayLike] | None = None,
        penalty: float | bool | None = None,
        elementwise_runner: Any = None,
    ) -> None:
        if not callable(decode):
            raise InputError("decode must be a function of (genes, instance)")
        if not (encode is None or callable(encode)):
            raise InputError("encode must be a function of (plan, instance)")
        self._genes = _genes_of(check_count("n_genes", n_genes), genes, bounds)
        self._functions = decode, encode
        super().__init__(instance, None, penalty=penalty, elementwise_runner=elementwise_runner)

    def _build_encoding(self, *, keys: bool) -> Encoding:
        instance, (decode, encode) = self.instance, self._functions
        given = arrays_of(instance) if is_jitted(decode) else instance
        return CustomEncoding(instance, self._heuristic.network, self._genes, decode, encode, given)


def _genes_of(count: int, genes: str, bounds: Any) -> Genes:
    check_choice("genes", genes, ("permutation", "keys", "integers"))
    if (genes == "integers") != (bounds is not None):
        raise InputError('genes="integers", and no other kind, takes bounds=(least, greatest)')
    if bounds is None:
        return Genes(count, genes == "permutation")
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        raise InputError(f"bounds must be a pair (least, greatest), not {bounds!r:.40}")
    low = check_count("the least of bounds", bounds[0], -(2**52))
    high = check_count("the greatest of bounds", bounds[1], low, 2**52)
    return Genes(count, False, high - low + 1, low)
