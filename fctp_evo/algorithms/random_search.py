"""Random chromosomes, which show how much of a result is the decoder's work."""

from pymoo.core.population import Population

from fctp_evo.algorithms.base import SearchAlgorithm
from fctp_evo.model.checks import check_count
from fctp_evo.operators.sampling import RandomSampling


class RandomSearch(SearchAlgorithm):
    _usual_encoding = "priority"

    def __init__(self, pop_size: int = 100) -> None:
        super().__init__(RandomSampling())
        self.pop_size = check_count("pop_size", pop_size)

    def _infill(self) -> Population:
        return self._sample(self.pop_size)

    _initialize_infill = _infill
