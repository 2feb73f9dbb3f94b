"""Simulated annealing in pymoo."""

from cases import medium
from pymoo.optimize import minimize
from pymoo.problems.static import StaticProblem

from fctp_evo.algorithms import SimulatedAnnealing
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.problems import PriorityProblem


def test_the_default_termination_lets_annealing_work():
    result = minimize(PriorityProblem(medium()), SimulatedAnnealing(), seed=1)
    assert result.algorithm.evaluator.n_eval == 100_000


def test_annealing_respects_a_changed_objective():
    class Costliest(PriorityProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            super()._evaluate(x, out)
            out["F"] = -out["F"]

    result = minimize(Costliest(medium()), SimulatedAnnealing(), ("n_eval", 300), seed=1)
    assert -result.F[0] > 1.1 * consolidated_cost_plan(medium()).cost


def test_annealing_steps_aside_for_told_values_and_for_listeners():
    problem = PriorityProblem(medium())
    algorithm = SimulatedAnnealing().setup(problem, termination=("n_gen", 10), seed=1)
    while algorithm.has_next():
        asked = algorithm.ask()
        algorithm.evaluator.eval(
            StaticProblem(problem, F=asked.get("X")[:, :1].astype(float)), asked
        )
        algorithm.tell(infills=asked)
    assert algorithm.evaluator.n_eval == 10
    assert algorithm.opt[0].f == algorithm.opt[0].X[0]
    heard = []
    problem.callback = lambda x, out: heard.append(len(x))
    minimize(problem, SimulatedAnnealing(), ("n_eval", 500), seed=1)
    assert sum(heard) == 500
