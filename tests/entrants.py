"""Entrants as a user would write them, some of them badly."""

import os
import time

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA

from fctp_evo.algorithms import SimulatedAnnealing
from fctp_evo.heuristics import consolidated_cost_plan
from fctp_evo.problems import PriorityProblem

ready_made = GA(pop_size=10)


def factory(alpha=0.9):
    return SimulatedAnnealing(alpha=alpha)


def with_problem(instance):
    return PriorityProblem(instance, "greedy"), SimulatedAnnealing.paper()


def talkative(instance, seed):
    print("hello", seed)
    return consolidated_cost_plan(instance, "IV").flow


def raises(instance):
    raise RuntimeError("<b>broken</b>")


def hangs(instance):
    time.sleep(600)


def crashes(instance):
    os._exit(9)


def cheats(instance):
    return np.zeros(instance.shape)


def slow(instance, seed):
    time.sleep(0.3)
    return consolidated_cost_plan(instance, ["I", "II", "III", "IV"][seed % 4])
