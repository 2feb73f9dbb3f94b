"""Playing the runs of a study: its entrants and instances, the workers and the results file."""
