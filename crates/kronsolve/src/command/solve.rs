//! `kronsolve solve`: system, right-hand side, run, write, report.

use super::args::SolveArgs;
use super::failure::{Exit, Failure};
use super::options::Choice;
use super::right_hand_side::{RightHandSide, starting_vector};
use super::run::{Run, Task};
use super::subject::{Needs, Subject};
use super::watch::Interrupt;
use super::{console, outputs, pictures, summary, threads};
use crate::files::{self, VectorFormat};

pub(super) fn solve(args: &SolveArgs) -> Result<Exit, Failure> {
    let choice = Choice::from_flags(&args.method)?;
    outputs::check(args.out.as_deref(), VectorFormat::of)?;
    outputs::check_plot(&args.common)?;

    let vectors = choice.working_vectors() + usize::from(args.vectors.x0.is_some());
    let needs = Needs { vectors, threads: args.common.threads };
    let subject = Subject::load(&args.system, needs)?;
    let rhs = RightHandSide::load(&args.vectors, &subject)?;
    let start = starting_vector(&args.vectors, &subject.system)?;

    let interrupt = Interrupt::catch()?;
    let task = Task { system: &subject.system, rhs: &rhs, iteration: &args.iteration, interrupt: &interrupt };
    let (x, run) = task.run(choice, start.as_ref())?;

    // The solution is saved first, and the report is given even if that fails.
    let written = args.out.as_ref().map_or(Ok(()), |path| files::write_vector(path, &x));
    report(args, &subject, &run)?;
    written?;
    if let Some(path) = &args.common.plot {
        pictures::solution(&subject, &run.report, args.iteration.stop, &x.into_raw_vec_and_offset().0)
            .save(path)?;
    }
    Ok(run.exit())
}

fn report(args: &SolveArgs, subject: &Subject, run: &Run) -> Result<(), Failure> {
    let threads = threads::allowed(args.common.threads);
    if args.common.json {
        console::print(&summary::json(subject, run, threads).to_string())?;
    } else {
        console::print(&summary::text(subject, run, threads))?;
    }
    summary::warnings(run).iter().for_each(|(kind, text)| console::complain(kind, text));
    Ok(())
}
