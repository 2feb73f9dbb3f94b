PRAGMA application_id = 1178817616;
PRAGMA user_version = 5;
BEGIN TRANSACTION;
CREATE TABLE details (
    key TEXT PRIMARY KEY,
    details TEXT  -- a JSON object, whose keys docs/experiments.md describes
);
INSERT INTO "details" VALUES('a4dbdf97a757579eaff23102af0cbe074ad4dfdc8f6a5ad7a212786c67fbf271','{"decodings": 0, "moves": 0, "in_force": {"class": "PriorityGA", "pop_size": 30, "sampling": "ConsolidatedCostSampling(perturbed=0.5)", "crossover": "TwoPointCrossover", "mutation": "SwapMutation", "selection": "RankSelection", "survival": "RankSurvival(filter_infeasible=False)", "n_offsprings": 30, "eliminate_duplicates": "EqualChromosomes", "repair": "Unrepaired", "mating": "ArrayMating(n_max_iterations=100, selection=RankSelection, kind=permutation)", "crossover_prob": 0.3, "mutation_prob": 1.0, "execution": "ask and tell: the Problem evaluates every individual", "code": "compiled"}, "operators": {"TwoPointCrossover": {"calls": 10, "improved": 0, "new_best": 0, "unchanged": 3, "seconds": 0.003510886998810747}, "SwapMutation": {"calls": 32, "improved": 0, "new_best": 0, "unchanged": 8, "seconds": 0.0015956639999785693}}, "diversity": [[30, 4, 30], [40, 4, 30]], "machine": "AMD EPYC, 2 cores, Linux", "size": 5}');
CREATE TABLE entries (  -- the runs that each study asked for
    study INTEGER NOT NULL,
    entrant TEXT NOT NULL,
    instance TEXT NOT NULL,
    seed INTEGER NOT NULL,
    reference REAL,
    key TEXT NOT NULL
);
INSERT INTO "entries" VALUES(1,'ga','instance 1',1,NULL,'a4dbdf97a757579eaff23102af0cbe074ad4dfdc8f6a5ad7a212786c67fbf271');
CREATE TABLE published (  -- costs that others have reported, under their own budgets
    instance_hash TEXT NOT NULL,
    source TEXT NOT NULL,
    cost REAL NOT NULL,
    PRIMARY KEY (instance_hash, source)
);
INSERT INTO "published" VALUES('fb110a7169789ff8827c9926518dc08a57e61e88548b8ca55a144a3ada1204f8','a paper',170.0);
CREATE TABLE runs (
    key TEXT PRIMARY KEY,  -- a hash of settings, instance_hash, seed and our source
    settings TEXT NOT NULL,
    instance_hash TEXT NOT NULL,
    seed INTEGER NOT NULL,
    versions TEXT NOT NULL,
    error TEXT,  -- NULL unless the run failed, and then the columns below are
    cost REAL,
    seconds REAL,
    evaluations INTEGER,
    seeded INTEGER,
    decoder TEXT,
    plan TEXT,  -- [[source, destination, amount], ...], counted from 0
    trace TEXT  -- [[seconds, evaluations, cost], ...]
);
INSERT INTO "runs" VALUES('a4dbdf97a757579eaff23102af0cbe074ad4dfdc8f6a5ad7a212786c67fbf271','{"algorithm": "ga", "options": {}, "seconds": null, "evaluations": 40, "threads": 1}','fb110a7169789ff8827c9926518dc08a57e61e88548b8ca55a144a3ada1204f8',1,'{"python": "3.11.7", "fctp-evo": "0.5.0", "source": "b3524a54a21ac40a", "numpy": "2.4.6", "numba": "0.68.1", "pymoo": "0.6.2", "deap": "1.4.4", "POT": "0.9.7.post1", "highspy": "1.16.1", "scipy": "1.17.1"}',NULL,320.5,4.75128729995049070566e-02,40,1,'guided','[[0, 0, 14.5], [0, 1, 10.0], [1, 0, 5.5], [1, 2, 20.0]]','[[0.008481137933085848, 1, 320.5]]');
CREATE TABLE solutions (  -- of the runs on a Problem
    key TEXT PRIMARY KEY,
    genes TEXT,  -- the best chromosome, or with several objectives
    front TEXT  -- {"names": [...], "values": [[...], ...], and "plans" or "genes": [...]}
);
CREATE TABLE yardsticks (  -- what the solver found, off the entrants' clocks
    instance_hash TEXT PRIMARY KEY,
    known_cost REAL,
    lower_bound REAL,
    known_plan TEXT,
    solver_seconds REAL NOT NULL
);
COMMIT;
