"""Iterations on arrays alone, for as long as nobody can look at the population.

Making pymoo's individuals and handing them round takes longer than all else in an iteration. These
iterations take the same steps and draw the same random numbers, so the run is the same.
"""

from collections.abc import Iterator
from itertools import count, repeat

import numpy as np
from pymoo.core.callback import Callback
from pymoo.core.individual import Individual, default_config
from pymoo.core.meta import Meta
from pymoo.util.display.display import Display

from fctp_evo.algorithms.base import SearchAlgorithm
from fctp_evo.algorithms.brood import Brood, credit_makers
from fctp_evo.algorithms.budget import is_only_limits, limits_of
from fctp_evo.algorithms.individuals import Origin, population_from, scores_of
from fctp_evo.model.checks import Floats, Genes
from fctp_evo.operators.functions import is_bare
from fctp_evo.problems.meter import meter_of, objectives_and_violation
from fctp_evo.runtime.threads import deadline, must_stop

_STEPS = "next", "has_next", "ask", "tell", "_post_advance", "_set_optimum", "_take_in"
_STRETCH_SECONDS = 0.1  # another thread may read `opt`, or end the run


class Unwatched(SearchAlgorithm):
    """A subclass writes `_iterate_on_arrays`, and evaluates by `_evaluate_rows`."""

    def _iterate_on_arrays(self) -> Iterator[None]:
        """Yield after each iteration, and end if nothing new is left. Write `pop` when closed."""
        raise NotImplementedError

    def _has_plain_parts(self) -> bool:
        """Whether none of them is given the algorithm or its individuals."""
        return all(is_bare(each) for each in self._operators() if hasattr(each, "prob"))

    def _is_watched(self) -> bool:
        display, evaluator = self.display, self.evaluator
        if type(self.callback) is not Callback or self.save_history or isinstance(self, Meta):
            return True
        if type(display) is not Display or display.verbose or display.progress:
            return True
        if self.problem.requires_kwargs or not is_only_limits(self.termination):
            return True
        if not self._has_plain_parts() or self._obstacle_to_arrays(*_STEPS):
            return True
        is_usual = set(evaluator.evaluate_values_of) == {"F", "G", "H"}
        return not (is_usual and Individual.default_config is default_config)

    def _run_unwatched(self) -> bool:
        if not self.is_initialized or self._is_watched():
            return False
        self._catch_up()
        if not self._has_plain_parts():
            return False
        limits, self._best_score = limits_of(self.termination), scores_of(self.opt)[0].tolist()
        evaluations = min(self._limits().evaluations, self._diversity.due)
        seconds = min(limits.seconds, self._elapsed + _STRETCH_SECONDS)
        iterations, self._latest = self._iterate_on_arrays(), None
        try:
            with deadline(lambda: self._elapsed >= limits.seconds):
                for _ in iterations:
                    is_due = self.evaluator.n_eval >= evaluations or self._elapsed >= seconds
                    if is_due or self.n_iter >= limits.iterations or must_stop():
                        break
                    self.n_iter += 1
                else:
                    self._latest = None
                    self.termination.terminate()
        finally:  # after Ctrl-C too, `pop` and `opt` hold what was found
            iterations.close()  # type: ignore[attr-defined]
            self.off, self._latest = self._latest and population_from(*self._latest), None
            self._members = self.pop.tolist()
            self._set_optimum()
        self._post_advance()
        if self.termination.has_terminated():
            self.finalize()
        return True

    def _evaluate_rows(self, rows: Genes, brood: Brood) -> tuple[Floats, list[Origin]]:
        """The scores and origins of new children. The `brood` has made the first of them."""
        with meter_of(self.problem).overtime():
            outputs = self.problem.evaluate(rows, return_as_dictionary=True)
        self.evaluator.n_eval += len(rows)
        values, violation = objectives_and_violation(outputs, len(rows))
        scores = np.empty((len(rows), 2))
        scores[:, 0], scores[:, 1:] = violation, values
        scores[np.isnan(scores)] = np.inf
        makers = brood.makers + [()] * (len(rows) - len(brood.makers))
        parents = brood.parent_scores + [[]] * (len(rows) - len(brood.makers))
        self._best_score = credit_makers(self.ledger, makers, parents, scores, self._best_score)
        self._time_evaluations()
        origins = list(zip(repeat(outputs), count(), repeat(self.n_iter), makers))
        self._latest = origins, rows  # type: ignore[assignment]
        return scores, origins
