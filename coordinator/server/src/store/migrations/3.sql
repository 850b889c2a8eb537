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

-- Advice on the rows was a sentence too. A job without a summary gets a new one from its ledger.
UPDATE jobs SET record = json_set(record, '$.summary', NULL) WHERE record ->> '$.summary.row_advice' IS NOT NULL;
