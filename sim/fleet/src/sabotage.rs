/// A planted fault, to show that the checker notices it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sabotage {
    AgentIgnoresClaim,
    StoreForgetsReport,
    ReportCountedTwice,
    /// The coordinator resumes all robots, and nobody has asked for that.
    CoordinatorForgetsStop,
    OrdersLoseTheirHalt,
    /// Together with its time limits.
    WeedingLoopFreezes,
    RobotsNoticeWalkersLate,
    RobotsAtRestNoticeNobody,
    RobotsUnderstateTheirSize,
}
