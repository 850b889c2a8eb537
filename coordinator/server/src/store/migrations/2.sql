-- Keep-outs move from the jobs to the fleet's record. A pass that was repeated has handed its own to the next.
UPDATE fleet SET record = json_set(record, '$.keep_outs', json((
    SELECT json_group_array(json_object('number', number, 'outline', json(outline))) FROM (
        SELECT row_number() OVER (ORDER BY min(jobs.id), min(area.key)) AS number, area.value AS outline
        FROM jobs, json_each(jobs.record, '$.keep_outs') AS area
        WHERE jobs.record ->> '$.cancelled' OR NOT jobs.record ->> '$.repeated'
        GROUP BY outline ORDER BY number
    )
)));
UPDATE fleet SET record = json_set(record, '$.last_keep_out', json_array_length(record, '$.keep_outs'));
UPDATE jobs SET record = json_remove(record, '$.keep_outs');

UPDATE fleet SET record = json_set(record, '$.resumed', json_array());

-- Format 1 does not say which robots and which work were simulated.
UPDATE fleet SET record = json_set(record, '$.knows_real_robot', json('false'));
UPDATE plans SET record = json_set(record, '$.spec.simulated', json('false'));
UPDATE jobs SET record = json_set(record, '$.has_simulated_work', json('false'));

-- Jobs over one outline of one name become the passes of a field, which has the settings of the newest.
CREATE TABLE fields (id INTEGER PRIMARY KEY, record TEXT NOT NULL) STRICT;
CREATE TEMPORARY TABLE passes AS
SELECT job, pass, dense_rank() OVER (ORDER BY first_job) AS field FROM (
    SELECT id AS job, record ->> '$.pass' AS pass, min(id) OVER (
        PARTITION BY record -> '$.spec.field.name', record -> '$.spec.field.parts', record -> '$.spec.field.obstacles'
    ) AS first_job FROM plans
);
INSERT INTO fields
SELECT field, json_object('id', field, 'spec', record -> '$.spec', 'passes', count, 'archived', json('false'))
FROM (SELECT field, max(job) AS id, max(count(*), max(pass)) AS count FROM passes GROUP BY field) JOIN plans USING (id);
UPDATE jobs SET record = json_set(record, '$.field', (SELECT field FROM passes WHERE job = jobs.id));
DROP TABLE passes;

-- How many of a stance's plants were left for another reason than nearby crop. plants.rs has their kinds.
ALTER TABLE stances ADD COLUMN given_up INTEGER NOT NULL DEFAULT 0;
ALTER TABLE stances ADD COLUMN dry_run INTEGER NOT NULL DEFAULT 0;

-- The SHA-256 of the model that found a stance's plants.
ALTER TABLE stances ADD COLUMN model BLOB;

-- The files of the jobs' own models, by their SHA-256, in the pieces that robots ask for.
CREATE TABLE models (
    id BLOB NOT NULL,
    piece INTEGER NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (id, piece)
) STRICT;

-- The crop plants that a stance was the first to see. plants.rs has their form.
ALTER TABLE stances ADD COLUMN crop BLOB NOT NULL DEFAULT x'';
