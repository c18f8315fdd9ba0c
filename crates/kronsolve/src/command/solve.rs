//! `kronsolve solve`: system, right-hand side, run, write, report.

use std::path::PathBuf;

use super::args::SolveArgs;
use super::failure::{Exit, Failure};
use super::options::Choice;
use super::ranks::{self, Ranks};
use super::right_hand_side::{RightHandSide, starting_vector, with_null_space};
use super::run::{Run, Task};
use super::subject::{Needs, Subject};
use super::watch::Interrupt;
use super::{console, outputs, pictures, summary, threads};
use kron_files::internal::VectorFormat;

/// Each step ends in an agreement, so that no rank goes on to wait for one that has failed.
pub(super) fn solve(args: &SolveArgs, ranks: &Ranks) -> Result<Exit, Failure> {
    let threads = threads::for_each_rank(args.common.threads, ranks.cores_for_each());
    let choice = ranks.agree(Choice::from_flags(&args.method))?;
    let mut subject = ranks.agree(load(args, choice, threads, ranks))?;
    subject.system = ranks.agree(with_null_space(&args.null_space, &subject.system))?;
    let rhs = ranks.agree(RightHandSide::load(&args.vectors, &subject))?;
    let start = ranks.agree(starting_vector(&args.vectors, &subject.system))?;
    let interrupt = &ranks.agree(Interrupt::catch())?;

    let (system, neighbours) = (&subject.system, ranks.on_this_machine());
    let task = Task {
        system,
        rhs: &rhs,
        iteration: &args.iteration,
        steering: &args.steering,
        interrupt,
        neighbours,
    };
    let (x, run) = ranks.agree(task.run(choice, start.as_ref()))?;
    ranks.agree(deliver(
        args,
        &subject,
        &run,
        &x.into_raw_vec_and_offset().0,
        threads::allowed(threads),
        ranks,
    ))?;
    Ok(run.exit())
}

fn load(args: &SolveArgs, choice: Choice, threads: Option<u16>, ranks: &Ranks) -> Result<Subject, Failure> {
    if ranks.is_first() {
        outputs::check(args.out.as_deref(), VectorFormat::of)?;
        outputs::check_plot(&args.common)?;
    }
    let vectors = choice.working_vectors() + usize::from(args.vectors.x0.is_some());
    let share = ranks.on_this_machine() as f64 / ranks.count() as f64;
    let needs = Needs { share, ..Needs::new(vectors, threads) };
    if args.system.problem.problem.is_some() {
        return Subject::problem_on(&args.system.problem, needs, &|problem| ranks.layout_for(problem));
    }
    if let Some(equation) = args.system.medium {
        return Subject::medium_on(equation, &args.system, needs, &|fields| ranks.layout_of(fields));
    }
    ranks.refuse_if_many("a system from a file has no grid, and so")?;
    Subject::load(&args.system, needs)
}

/// The solution is saved first, and the report is given even if that fails.
fn deliver(
    args: &SolveArgs,
    subject: &Subject,
    run: &Run,
    x: &[f64],
    threads: usize,
    ranks: &Ranks,
) -> Result<(), Failure> {
    let write = |path: &PathBuf| ranks::write_vector(path, subject.system.layout(), subject.unknowns(), x);
    let written = args.out.as_ref().map_or(Ok(()), write);
    if !ranks.is_first() {
        return Ok(());
    }
    if args.common.json {
        let mut json = summary::json(subject, run, threads);
        if args.explain {
            json["plan"] = summary::plan_json(&run.report.plan);
        }
        console::print(&json.to_string())?;
    } else {
        console::print(&summary::text(subject, run, threads))?;
        if args.explain {
            console::print(&format!("\n{}", run.report.plan))?;
        }
    }
    summary::warnings(run).iter().for_each(|(kind, text)| console::complain(kind, text));
    written?;
    if let Some(path) = &args.common.plot {
        pictures::solution(subject, run, args.iteration.stop, x).save(path)?;
    }
    Ok(())
}
