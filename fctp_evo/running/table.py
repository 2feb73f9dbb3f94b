"""The one table of algorithms by name. Which Problems a class takes is for that class to say."""

from typing import Literal, NamedTuple


class Named(NamedTuple):
    """`maker` is a class of ours or of pymoo's, a loop of DEAP's, or a function of `direct.py`."""

    framework: Literal["ours", "pymoo", "deap"] | None
    maker: str
    is_in_solve: bool = False
    works_on_plans: bool = False  # on a Problem it solves the instance, whatever the encoding
    is_papers: bool = False  # with the paper's preset, the greedy decoder and a random start
    finds_fronts: bool = False  # it needs several objectives
    is_portfolio: bool = False
    counts_nodes_or_moves: bool = False  # with no Problem that could count its work


_SOLVER = Named(None, "run_solver", True, True, is_portfolio=True, counts_nodes_or_moves=True)

NAMED = {
    "solver": _SOLVER,
    "ga": Named("ours", "PriorityGA", is_in_solve=True),
    "sa": Named("ours", "SimulatedAnnealing", is_in_solve=True),
    "keshtel": Named("ours", "Keshtel", is_in_solve=True),
    "memetic": Named("ours", "MemeticGA", is_in_solve=True),
    "heuristic": Named(None, "run_heuristic", is_in_solve=True, works_on_plans=True),
    "exact": _SOLVER._replace(maker="run_exact"),
    "moves": Named("ours", "MoveSearch", is_in_solve=True, works_on_plans=True),
    "tabu": Named("ours", "TabuSearch", is_in_solve=True, works_on_plans=True),
    "ils": Named("ours", "IteratedLocalSearch", is_in_solve=True, works_on_plans=True),
    "ga-paper": Named("ours", "PriorityGA", is_in_solve=True, is_papers=True),
    "sa-paper": Named("ours", "SimulatedAnnealing", is_in_solve=True, is_papers=True),
    "keshtel-paper": Named("ours", "Keshtel", is_in_solve=True, is_papers=True),
    "pivot-search": Named("ours", "PivotSearch", works_on_plans=True),
    "random": Named("ours", "RandomSearch"),
    "brkga": Named("pymoo", "pymoo.algorithms.soo.nonconvex.brkga.BRKGA"),
    "de": Named("pymoo", "pymoo.algorithms.soo.nonconvex.de.DE"),
    "pso": Named("pymoo", "pymoo.algorithms.soo.nonconvex.pso.PSO"),
    "cmaes": Named("pymoo", "pymoo.algorithms.soo.nonconvex.cmaes.CMAES"),
    "deap": Named("deap", "eaMuPlusLambda"),
    "deap-memetic": Named("deap", "eaMemetic"),
    "highs": Named(None, "run_highs", works_on_plans=True, counts_nodes_or_moves=True),
    "nsga2": Named("pymoo", "pymoo.algorithms.moo.nsga2.NSGA2", finds_fronts=True),
    "moead": Named("pymoo", "pymoo.algorithms.moo.moead.MOEAD", finds_fronts=True),
    "pareto": Named("ours", "ParetoSearch", finds_fronts=True),
}
