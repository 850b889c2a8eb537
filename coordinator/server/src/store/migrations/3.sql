-- Events get their codes, from the wordings of 0.1.0 and 0.2.0. A name that a user chose never decides: a robot's is
-- cut off, and each pattern holds from the first letter.
ALTER TABLE events ADD COLUMN code TEXT NOT NULL DEFAULT 'other';

CREATE TEMPORARY TABLE wordings (rank INTEGER PRIMARY KEY, kind TEXT NOT NULL, pattern TEXT NOT NULL, code TEXT NOT NULL);
INSERT INTO wordings (kind, pattern, code) VALUES
    ('assigned', '*', 'stretch_assigned'),
    ('reassigned', '*', 'stretch_reassigned'),
    ('recovered', '*', 'robot_recovered'),
    ('battery', 'needs *', 'battery_needed'),
    ('battery', '*', 'battery_fresh'),
    ('joined', 'joined *', 'robot_joined'),
    ('joined', 'has restarted', 'robot_restarted'),
    ('joined', 'has a second agent *', 'second_agent'),
    ('joined', 'is on a dry run*', 'dry_run'),
    ('failed', 'met something *', 'obstacle'),
    ('failed', 'has gone silent', 'silent'),
    ('failed', 'is connected but *', 'stalled'),
    ('failed', 'reports a position *', 'misplaced'),
    ('failed', 'has too little charge *', 'stranded'),
    ('failed', 'has a tool that *', 'too_large'),
    ('failed', 'has fallen *', 'fallen'),
    ('failed', 'does not know where *', 'not_located'),
    ('failed', 'cannot go on (camera: *', 'camera_failed'),
    ('failed', 'cannot go on (spindle: *', 'spindle_failed'),
    ('failed', '*', 'device_failed'),
    ('job', 'pass *', 'pass_added'),
    ('job', 'the next pass *', 'next_pass_refused'),
    ('job', 'the * waits: *', 'pass_waits'),
    ('job', 'the * is done', 'pass_done'),
    ('job', 'working hours begin', 'hours_began'),
    ('job', 'working hours are over*', 'hours_ended'),
    ('operator', 'was stopped', 'robot_stopped'),
    ('operator', 'was told to resume', 'robot_resumed'),
    ('operator', 'was retired', 'robot_retired'),
    ('operator', 'was carried off', 'robot_carried_off'),
    ('operator', 'got a new bit', 'bit_renewed'),
    ('operator', 'the operator paused *', 'pass_paused'),
    ('operator', 'the operator resumed the *', 'pass_resumed'),
    ('operator', 'the operator cancelled *', 'pass_cancelled'),
    ('operator', 'the operator finished *', 'pass_finished'),
    ('operator', 'the operator asked for *', 'redo_asked'),
    ('operator', 'the operator drew *', 'keep_out_drawn'),
    ('operator', 'the operator closed *', 'keep_out_drawn'),
    ('operator', 'the operator lifted *', 'keep_out_lifted'),
    ('operator', 'the operator opened *', 'keep_out_lifted'),
    ('operator', 'the operator added *', 'field_added'),
    ('operator', 'the operator changed *', 'field_changed'),
    ('operator', 'the operator archived *', 'field_archived'),
    ('operator', 'the operator brought back *', 'field_unarchived'),
    ('operator', 'the operator stopped all *', 'all_stopped'),
    ('operator', 'the operator resumed all robots but *', 'stop_all_lifted'),
    ('operator', 'the operator resumed all robots', 'all_resumed'),
    ('operator', '*had its certificate revoked', 'robot_revoked');

UPDATE events SET code = ifnull((
    SELECT code FROM wordings
    WHERE wordings.kind = events.kind AND substr(text, ifnull(length(robot) + 2, 1)) GLOB pattern
    ORDER BY rank LIMIT 1
), 'other');

-- The failure that the log last gave for a robot was its sentence, and becomes its code.
UPDATE robots SET record = json_set(record, '$.failure', (
    SELECT code FROM wordings WHERE kind = 'failed' AND record ->> '$.failure' GLOB pattern ORDER BY rank LIMIT 1
)) WHERE record ->> '$.failure' IS NOT NULL;
DROP TABLE wordings;

-- Summaries counted some weeds twice. A job without one gets a new one from its ledger.
UPDATE jobs SET record = json_set(record, '$.summary', NULL);

-- A repetition moves from a field's newest job to the field. One that was not in force stays so.
UPDATE fields SET record = json_set(record, '$.revision', 1, '$.last_started_unix_s', (
    SELECT iif(plans.record ->> '$.spec.every_s' IS NULL OR jobs.record ->> '$.repeated', NULL, plans.record ->> '$.added_unix_s')
    FROM jobs JOIN plans USING (id) WHERE jobs.record ->> '$.field' = fields.id ORDER BY jobs.id DESC LIMIT 1
));

-- Five values become one phase.
UPDATE jobs SET record = json_set(json_remove(record, '$.paused', '$.cancelled', '$.ended_unix_s', '$.repeated'), '$.phase', json(CASE
    WHEN record ->> '$.ended_unix_s' IS NOT NULL THEN
        json_object('ended', json_object('unix_s', record -> '$.ended_unix_s', 'cancelled', record -> '$.cancelled', 'left', NULL))
    WHEN record ->> '$.paused' THEN '{"paused":{"parks":false,"until_unix_s":null}}'
    ELSE '"open"'
END));

-- Working hours become a list of windows.
UPDATE fields SET record = json_set(record, '$.spec.depot.hours', json_array(json_set(record -> '$.spec.depot.hours', '$.weekdays', 127)))
WHERE record ->> '$.spec.depot.hours' IS NOT NULL;
UPDATE plans SET record = json_set(record, '$.spec.depot.hours', json_array(json_set(record -> '$.spec.depot.hours', '$.weekdays', 127)))
WHERE record ->> '$.spec.depot.hours' IS NOT NULL;

-- Each keep-out gets a row, so that adding one does not write all the others.
CREATE TABLE keep_outs (number INTEGER PRIMARY KEY, record TEXT NOT NULL) STRICT;
INSERT INTO keep_outs SELECT area.value ->> '$.number', area.value FROM fleet, json_each(fleet.record, '$.keep_outs') AS area;
UPDATE fleet SET record = json_remove(record, '$.keep_outs');

-- When each of a stance's cuts was made, and its weed's size and score. plants.rs has their form.
ALTER TABLE stances ADD COLUMN cut_details BLOB NOT NULL DEFAULT x'';

-- The size of each weed that a stance left standing.
ALTER TABLE stances ADD COLUMN left_sizes BLOB NOT NULL DEFAULT x'';

-- The days of each field's season, as far as they are known.
CREATE TABLE weather (field INTEGER PRIMARY KEY, record TEXT NOT NULL) STRICT;
