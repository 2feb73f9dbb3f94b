"""The consolidated-cost heuristic: a first plan, Balinski's bound and a first guide."""

from fctp_evo.solver.exact.bounds import relaxation_bound
from fctp_evo.solver.exact.incumbent import Guide
from fctp_evo.solver.methods.base import Method, Turn


class FirstPlan(Method):
    name = "heuristic"

    def longest_step_seconds(self) -> float:
        """It sizes its work to the budget, and there is no plan without it."""
        return self.job.seconds / 4 + 10 * super().longest_step_seconds()

    def work(self, turn: Turn) -> None:
        space, heuristic = self.job.space, self.run.heuristic
        self.incumbent.offer(space.in_units(space.start))
        self.incumbent.raise_bound(relaxation_bound(heuristic))
        routes = self.instance.route_list
        use = routes.marks(*space.start[:2]).astype(float)
        self.incumbent.guide = Guide(routes, use, heuristic.reduced_cost(), is_lagrangian=False)
