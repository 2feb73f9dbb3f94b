PRAGMA application_id = 1178817616;
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE entries (  -- the runs that each study asked for
    study INTEGER NOT NULL,
    entrant TEXT NOT NULL,
    instance TEXT NOT NULL,
    seed INTEGER NOT NULL,
    reference REAL,
    key TEXT NOT NULL
);
INSERT INTO "entries" VALUES(1,'ga','banded',1,NULL,'5002af81146278b134dda3f72e78d216d6b7713b4ad968203dd1e5942fabd583');
INSERT INTO "entries" VALUES(1,'ga','solid',1,NULL,'65f7793bff4d68646069869b4e7b049280edcc70e0abfea4963a128da496aa6a');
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
INSERT INTO "runs" VALUES('5002af81146278b134dda3f72e78d216d6b7713b4ad968203dd1e5942fabd583','{"algorithm": "ga", "options": {}, "seconds": null, "evaluations": 30, "threads": 1}','1094e20342c49c9c0492697ecec40ad28bf61349ed8c63eb4849af5976b65436',1,'{"python": "3.11.7", "fctp-evo": "0.1.0", "numpy": "2.4.6", "numba": "0.68.1", "pymoo": "0.6.2", "deap": "1.4.4", "POT": "0.9.7.post1", "highspy": "1.16.1", "scipy": "1.17.1"}',NULL,389.0,5.30186880005203420296e-02,30,1,'guided','[[0, 0, 12.0], [0, 1, 18.0], [2, 1, 2.0], [2, 2, 10.0]]','[[0.04606301266700636, 1, 389.0]]');
INSERT INTO "runs" VALUES('65f7793bff4d68646069869b4e7b049280edcc70e0abfea4963a128da496aa6a','{"algorithm": "ga", "options": {}, "seconds": null, "evaluations": 30, "threads": 1}','d96dbf5e4ee6327542416f41e902584b653b594c6fcb6e4d6e42bc2821998a54',1,'{"python": "3.11.7", "fctp-evo": "0.1.0", "numpy": "2.4.6", "numba": "0.68.1", "pymoo": "0.6.2", "deap": "1.4.4", "POT": "0.9.7.post1", "highspy": "1.16.1", "scipy": "1.17.1"}',NULL,12058.0,8.23138499981723725795e-03,30,1,NULL,NULL,'[[0.0008006279335252961, 1, 12755.0], [0.0015279987335209929, 4, 12209.0], [0.002012912600184791, 6, 12058.0]]');
CREATE TABLE solutions (  -- of the runs on a Problem
    key TEXT PRIMARY KEY,
    genes TEXT,  -- the best chromosome, or with several objectives
    front TEXT  -- {"names": [...], "values": [[...], ...], and "plans" or "genes": [...]}
);
INSERT INTO "solutions" VALUES('65f7793bff4d68646069869b4e7b049280edcc70e0abfea4963a128da496aa6a','[1, 5, 4, 3, 0, 2]','null');
CREATE TABLE yardsticks (  -- what the solver found, off the entrants' clocks
    instance_hash TEXT PRIMARY KEY,
    known_cost REAL,
    lower_bound REAL,
    known_plan TEXT,
    solver_seconds REAL NOT NULL
);
INSERT INTO "yardsticks" VALUES('1094e20342c49c9c0492697ecec40ad28bf61349ed8c63eb4849af5976b65436',389.0,389.0,'[[0, 0, 10.0], [0, 1, 18.0], [2, 1, 2.0], [2, 2, 8.0]]',1.0);
COMMIT;
