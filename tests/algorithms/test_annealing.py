"""The three ways to anneal, and what chooses among them."""

import numba
import numpy as np
import pytest
from cases import half_forbidden, medium, sparse
from pymoo.core.mutation import Mutation
from pymoo.optimize import minimize
from pymoo.problems.static import StaticProblem
from pymoo.util.archive import SingleObjectiveArchive

from fctp_evo import InputError, generate
from fctp_evo.algorithms import SimulatedAnnealing
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.operators import SwapMutation
from fctp_evo.problems import (
    CustomCostProblem,
    EdgeSetProblem,
    PriorityProblem,
    PruferProblem,
    RandomKeyProblem,
    RouteKeyProblem,
    RouteOrderProblem,
    SolidProblem,
)
from fctp_evo.problems.meter import Meter, detach


def swap(parent, rng):
    child, a, b = parent.copy(), int(rng.random() * len(parent)), int(rng.random() * len(parent))
    child[a], child[b] = parent[b], parent[a]
    return child


compiled_swap = numba.njit(swap)


class SwapClass(Mutation):
    def _do(self, problem, X, random_state=None, **_):
        return np.array([swap(row, random_state) for row in X])


def run(problem, evaluations=1500, **options):
    return minimize(problem, SimulatedAnnealing(**options), ("n_eval", evaluations), seed=1)


@pytest.mark.parametrize("chance", [1, 0.6])
@pytest.mark.parametrize("penalty", [None, True, 40])
def test_all_ways_make_the_same_run(penalty, chance):
    problem = PriorityProblem(half_forbidden(0), penalty=penalty)
    forms = {"mutation": compiled_swap}, {"mutation": swap}, {"mutation": SwapClass()}
    results = [run(problem, **each, mutation_prob=chance) for each in forms]
    results.append(run(problem, mutation=swap, mutation_prob=chance, batch_size=1))
    ways = [each.algorithm.execution.way for each in results]
    assert ways == ["compiled walk", "Python walk", "Python walk", "ask and tell"]
    for each in results:
        assert (each.pop[0].X.tolist(), each.F[0]) == (
            results[0].pop[0].X.tolist(),
            results[0].F[0],
        )
        assert each.algorithm.temperature == pytest.approx(results[0].algorithm.temperature)
    # With a small penalty most rises hold one, and those do not count for the first temperature.
    assert results[0].algorithm.temperature > 0 or penalty == 40


@pytest.mark.parametrize("instance", [medium(), sparse()], ids=["open", "sparse"])
@pytest.mark.parametrize(
    "kind", [RandomKeyProblem, RouteKeyProblem, RouteOrderProblem, PruferProblem, EdgeSetProblem]
)
def test_every_encoding_has_the_compiled_walk(kind, instance):
    batched, single = (run(kind(instance), 300, batch_size=size) for size in (1000, 1))
    assert batched.algorithm.execution.way == "compiled walk"
    assert batched.algorithm.evaluator.n_eval == 300
    assert batched.pop[0].X.tolist() == single.pop[0].X.tolist()
    assert kind(instance).decode(batched.X).cost == pytest.approx(batched.F[0]) == single.F[0]


def test_the_solid_problem_has_it_too():
    problem = SolidProblem.generate(4, 5, 2)
    result = run(problem)
    assert result.algorithm.execution.way == "compiled walk"
    assert problem.decode(result.X).cost == pytest.approx(result.F[0])


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"batch_size": 1}, "batch_size"),
        ({"repair": swap}, "repair"),
        ({"archive": SingleObjectiveArchive()}, "archive"),
    ],
)
def test_it_says_why_it_asks_for_every_move(options, word):
    way, reason = run(PriorityProblem(medium()), 5, **options).algorithm.execution
    assert way == "ask and tell"
    assert word in reason


def test_a_changed_objective_withdraws_the_compiled_pricing():
    execution = run(CustomCostProblem(medium(), lambda i, j, x: x), 5).algorithm.execution
    assert execution == ("ask and tell", "CustomCostProblem offers no compiled pricing")


def test_a_subclass_of_our_mutation_is_not_passed_over():
    class Idle(SwapMutation):
        def _do(self, problem, X, **_):
            return X

    problem = PriorityProblem(medium())
    assert run(problem, mutation=Idle()).pop[0].X.tolist() == run(problem, 1).X.tolist()


@pytest.mark.parametrize("wrap", [lambda function: function, numba.njit], ids=["plain", "compiled"])
@pytest.mark.parametrize(
    ("mutation", "message"),
    [
        (lambda parent, rng: parent[1:], "25 numbers"),
        (lambda parent, rng: parent * 99, "permutations"),
    ],
)
def test_a_faulty_child_is_an_error_and_never_reaches_the_decoder(wrap, mutation, message):
    with pytest.raises(InputError, match=message):
        run(PriorityProblem(medium()), mutation=wrap(mutation))


def test_a_hot_walk_goes_uphill_and_a_cold_one_never_does():
    def rises(temperature):
        costs, algorithm = [], SimulatedAnnealing(temperature, 0.999, batch_size=20)
        minimize(
            PriorityProblem(medium()),
            algorithm,
            ("n_eval", 2000),
            seed=1,
            callback=lambda state: costs.append(state.pop[0].f),
        )
        return np.mean(np.diff(costs) > 0)

    assert rises(1e6) > 0.3
    assert rises(1e-6) == 0


def test_its_record_of_new_bests_is_that_of_the_moves():
    problem, heard, hidden = PriorityProblem(generate(20, 30, "F")), [], []

    def listen(before, count, found):
        hidden.extend([before + place, cost] for place, cost in found.tolist())

    Meter(on_batch=listen).attach(problem)
    assert run(problem, 900).algorithm.execution.way == "compiled walk"
    detach(problem)
    problem.callback = lambda x, out: heard.extend(out["F"][:, 0])
    run(problem, 900)
    records = np.flatnonzero(np.diff(np.minimum.accumulate(heard)) < 0) + 1
    assert [each for each in hidden if each[1] < heard[0]] == [[k + 1, heard[k]] for k in records]
    assert len(records)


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


def test_annealing_falls_back_for_told_values_and_for_listeners():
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


INSTANCE = generate(12, 18, "D", seed=3)


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_a_penalty_does_not_heat_pymoos_annealing(seed):
    def highest_temperature(penalty):
        algorithm, highest = SimulatedAnnealing(), 0
        problem = PriorityProblem(half_forbidden(seed), penalty=penalty)
        algorithm.setup(problem, termination=("n_eval", 10_000), seed=seed)
        while algorithm.has_next():
            algorithm.next()
            highest = max(highest, algorithm.temperature)
        return highest

    assert highest_temperature(True) < 5 * highest_temperature(None)


def test_a_subclass_that_overrides_a_step_sees_every_move():

    class Counting(SimulatedAnnealing):
        seen = 0

        def _advance(self, infills=None, **options):
            self.seen += len(infills)
            super()._advance(infills, **options)

    result = minimize(PriorityProblem(INSTANCE), Counting(), ("n_eval", 3000), seed=1)
    assert result.algorithm.seen > 2900
