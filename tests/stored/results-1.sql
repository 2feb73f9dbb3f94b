PRAGMA application_id = 1178817616;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE entries (  -- the runs that each study asked for
    study INTEGER NOT NULL,
    entrant TEXT NOT NULL,
    instance TEXT NOT NULL,
    seed INTEGER NOT NULL,
    reference REAL,
    key TEXT NOT NULL
);
INSERT INTO "entries" VALUES(1,'ga','instance 1',1,NULL,'bb38d85bbb0a6820dfb59273e1a594f3765254c056c885e88dc296919800a9e4');
INSERT INTO "entries" VALUES(1,'ga (pop_size=1)','instance 1',1,NULL,'fab215bc2ab00b4c9342b16a1a9cd5c6d1945d29df984be56847720e303c13d1');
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
INSERT INTO "runs" VALUES('bb38d85bbb0a6820dfb59273e1a594f3765254c056c885e88dc296919800a9e4','{"algorithm": "ga", "options": {}, "seconds": null, "evaluations": 50, "threads": 1}','fb110a7169789ff8827c9926518dc08a57e61e88548b8ca55a144a3ada1204f8',1,'{"python": "3.11.7", "fctp-evo": "0.1.0", "numpy": "2.4.6", "numba": "0.68.1", "pymoo": "0.6.2", "deap": "1.4.4", "POT": "0.9.7.post1", "highspy": "1.16.1", "scipy": "1.17.1"}',NULL,320.5,1.29312850003771018236e-02,50,1,'guided','[[0, 0, 14.5], [0, 1, 10.0], [1, 0, 5.5], [1, 2, 20.0]]','[[0.010449569999764208, 30, 320.5]]');
INSERT INTO "runs" VALUES('fab215bc2ab00b4c9342b16a1a9cd5c6d1945d29df984be56847720e303c13d1','{"algorithm": "ga", "options": {"pop_size": 1}, "seconds": null, "evaluations": 50, "threads": 1}','fb110a7169789ff8827c9926518dc08a57e61e88548b8ca55a144a3ada1204f8',1,'{"python": "3.11.7", "fctp-evo": "0.1.0", "numpy": "2.4.6", "numba": "0.68.1", "pymoo": "0.6.2", "deap": "1.4.4", "POT": "0.9.7.post1", "highspy": "1.16.1", "scipy": "1.17.1"}','fctp_evo.model._checks.InputError: pop_size must be a whole number of at least 2, not 1',NULL,NULL,NULL,NULL,NULL,NULL,NULL);
COMMIT;
