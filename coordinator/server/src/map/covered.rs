//! Joins stances into long runs of ground, so that a map gets a few for each strip however many stances there are.

use std::collections::BTreeMap;

use weedpack_coordinator::ReopenedRecord;
use weedpack_field::Span;
use weedpack_messages::WallTime;

/// A gap narrower than this is no gap on any map.
const JOIN_M: f64 = 0.02;

/// Ground on one strip that one robot covered.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Run<Robot> {
    pub strip: i32,
    pub span: Span,
    pub robot: Robot,
}

/// What stands covered after `credits` and `reopened`. Each comes with its time, and in order of time.
pub fn runs<'a, Robot: Copy + PartialEq>(
    credits: impl Iterator<Item = (WallTime, Run<Robot>)>,
    reopened: impl Iterator<Item = &'a ReopenedRecord>,
) -> Vec<Run<Robot>> {
    let mut strips: BTreeMap<i32, Vec<Run<Robot>>> = BTreeMap::new();
    let mut reopened = reopened.peekable();
    for (time, credit) in credits {
        while let Some(record) = reopened.next_if(|record| record.time < time) {
            reopen(strips.entry(record.strip).or_default(), record.span);
        }
        cover(strips.entry(credit.strip).or_default(), credit);
    }
    reopened.for_each(|record| reopen(strips.entry(record.strip).or_default(), record.span));
    strips.into_values().flatten().collect()
}

fn cover<Robot: PartialEq>(strip: &mut Vec<Run<Robot>>, credit: Run<Robot>) {
    let Span { from, to } = credit.span;
    let touches = |run: &&mut Run<Robot>| from <= run.span.to + JOIN_M && run.span.from <= to + JOIN_M;
    match strip.iter_mut().rev().filter(touches).find(|run| run.robot == credit.robot) {
        Some(run) => run.span = Span { from: run.span.from.min(from), to: run.span.to.max(to) },
        None => strip.push(credit),
    }
}

fn reopen<Robot: Copy>(strip: &mut Vec<Run<Robot>>, span: Span) {
    let kept = [Span { from: f64::NEG_INFINITY, to: span.from }, Span { from: span.to, to: f64::INFINITY }];
    let remains =
        |run: Run<Robot>| kept.into_iter().filter_map(move |side| Some(Run { span: run.span.overlap(side)?, ..run }));
    *strip = strip.drain(..).flat_map(remains).collect();
}

#[cfg(test)]
mod tests {
    use weedpack_messages::JobId;

    use super::*;

    fn run(robot: char, from: f64, to: f64) -> Run<char> {
        Run { strip: 3, span: Span { from, to }, robot }
    }

    fn joined(credits: &[Run<char>], reopened: &[(f64, f64, f64)]) -> Vec<Run<char>> {
        let record = |&(unix_s, from, to)| ReopenedRecord {
            job: JobId(1),
            strip: 3,
            span: Span { from, to },
            time: WallTime::from_seconds(unix_s),
        };
        let reopened: Vec<_> = reopened.iter().map(record).collect();
        runs((0..).map(f64::from).map(WallTime::from_seconds).zip(credits.iter().copied()), reopened.iter())
    }

    #[test]
    fn two_robots_that_share_a_strip_leave_one_run_each() {
        let steps = (0..500)
            .map(f64::from)
            .flat_map(|step| [run('a', step, step + 1.0), run('b', 999.0 - step, 1000.0 - step)]);
        assert_eq!(joined(&steps.collect::<Vec<_>>(), &[]), [run('a', 0.0, 500.0), run('b', 500.0, 1000.0)]);
    }

    #[test]
    fn a_missed_stance_stays_a_gap() {
        let credits = [run('a', 0.0, 1.0), run('a', 1.3, 2.0)];
        assert_eq!(joined(&credits, &[]), credits);
    }

    #[test]
    fn reopened_ground_is_bare_until_it_is_covered_again() {
        let credits = [run('a', 0.0, 9.0), run('b', 3.0, 4.0)];
        let before = run('a', 0.0, 3.0);
        let after = run('a', 6.0, 9.0);
        assert_eq!(joined(&credits, &[(0.5, 3.0, 6.0)]), [before, after, credits[1]]);
        assert_eq!(joined(&credits, &[(1.5, 3.0, 6.0)]), [before, after]);
    }
}
