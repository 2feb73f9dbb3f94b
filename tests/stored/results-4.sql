PRAGMA application_id = 1178817616;
PRAGMA user_version = 4;
BEGIN TRANSACTION;
CREATE TABLE details (
    key TEXT PRIMARY KEY,
    details TEXT  -- a JSON object, whose keys docs/experiments.md describes
);
INSERT INTO "details" VALUES('83a9da6e0179cdebfdaf4bda5e7dca6b161f14d81d4d133ef4ac072a4ea7500f','{"decodings": 0, "moves": 0, "in_force": {"class": "PriorityGA", "pop_size": 30, "sampling": "ConsolidatedCostSampling", "crossover": "TwoPointCrossover", "mutation": "SwapMutation", "selection": "RankSelection", "survival": "RankSurvival", "n_offsprings": 30, "eliminate_duplicates": "default_attr", "repair": "Unrepaired", "mating": "ArrayMating", "crossover_prob": 0.3, "mutation_prob": 1.0}, "operators": {"TwoPointCrossover": {"calls": 22, "improved": 4, "new_best": 0, "unchanged": 7, "seconds": 0.0007116349997886573}, "SwapMutation": {"calls": 64, "improved": 5, "new_best": 0, "unchanged": 14, "seconds": 0.00031643400052416837}}, "diversity": [[30, 6, 30], [60, 3, 30]], "machine": "x86_64, 2 cores, Linux", "size": 7}');
INSERT INTO "details" VALUES('c5dc0dd516c83711f29f1aeb9b4467fb2aa1cfdba535a1b0a0d64ae65275b272','{"machine": "x86_64, 2 cores, Linux", "size": 7}');
CREATE TABLE entries (  -- the runs that each study asked for
    study INTEGER NOT NULL,
    entrant TEXT NOT NULL,
    instance TEXT NOT NULL,
    seed INTEGER NOT NULL,
    reference REAL,
    key TEXT NOT NULL
);
INSERT INTO "entries" VALUES(1,'ga','instance 1',1,NULL,'83a9da6e0179cdebfdaf4bda5e7dca6b161f14d81d4d133ef4ac072a4ea7500f');
INSERT INTO "entries" VALUES(1,'own','instance 1',1,NULL,'c5dc0dd516c83711f29f1aeb9b4467fb2aa1cfdba535a1b0a0d64ae65275b272');
CREATE TABLE runs (
    key TEXT PRIMARY KEY,  -- a hash of settings, instance_hash, seed and our version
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
INSERT INTO "runs" VALUES('83a9da6e0179cdebfdaf4bda5e7dca6b161f14d81d4d133ef4ac072a4ea7500f','{"algorithm": "ga", "options": {}, "seconds": null, "evaluations": 60, "threads": 1}','0170d2dd25250d9c397bdf9df87bd7eebf82dbe66bdf117c143c53518444e20a',1,'{"python": "3.11.7", "fctp-evo": "0.1.0", "numpy": "2.4.6", "numba": "0.68.1", "pymoo": "0.6.2", "deap": "1.4.4", "POT": "0.9.7.post1", "highspy": "1.16.1", "scipy": "1.17.1"}',NULL,15211.0,2.53210989994840929284e-02,60,1,'guided','[[0, 1, 697.0], [1, 0, 2.0], [1, 1, 637.0], [1, 3, 252.0], [2, 0, 391.0], [2, 2, 1021.0]]','[[0.0063392371665334695, 1, 15211.0]]');
INSERT INTO "runs" VALUES('c5dc0dd516c83711f29f1aeb9b4467fb2aa1cfdba535a1b0a0d64ae65275b272','{"algorithm": "<lambda>", "options": {}, "object": "<lambda> 77c0b38a418e709ec962f8fe1a00d448136c3222a38cb9ebfa9032b53f981b69", "seconds": null, "evaluations": 60, "threads": 1}','0170d2dd25250d9c397bdf9df87bd7eebf82dbe66bdf117c143c53518444e20a',1,'{"python": "3.11.7", "fctp-evo": "0.1.0", "numpy": "2.4.6", "numba": "0.68.1", "pymoo": "0.6.2", "deap": "1.4.4", "POT": "0.9.7.post1", "highspy": "1.16.1", "scipy": "1.17.1"}',NULL,15211.0,7.63252399883640464395e-03,NULL,NULL,NULL,'[[0, 1, 697.0], [1, 0, 2.0], [1, 1, 637.0], [1, 3, 252.0], [2, 0, 391.0], [2, 2, 1021.0]]','[[0.008195970998713165, 0, 15211.0]]');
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
