//! From the user's options to an inverse, and what may take over from it.

use std::time::Instant;

use kron_ops::{Error, Result, Scalar};

use super::options::{Choice, Options};
use crate::automatic;
use crate::inverter::{Candidates, Context, Inverse, Quality, Recipe, Refusal, STEP_LIMIT};
use crate::iterate::{Iteration, Settings};
use crate::krylov::{Level, Listener};
use crate::precondition::splittings::{self, Applied, Supplied};
use crate::system::System;

pub(super) struct Chosen<T: Scalar> {
    pub(super) recipe: Recipe<T>,
    pub(super) remarks: Remarks,
}

/// What there is to say of a preconditioner that the user has chosen.
#[derive(Default)]
pub(super) struct Remarks {
    /// In place of the plan's summary.
    pub(super) notes: Option<Vec<String>>,
    /// What to try if its stationary iteration fails.
    pub(super) stationary_advice: Option<String>,
}

pub(super) fn choose<T: Scalar>(
    system: &System<T>,
    options: &Options<T>,
    context: &Context<T>,
) -> Result<Chosen<T>> {
    options.settings.check()?;
    let (started, mut remarks) =
        (Instant::now(), Remarks { notes: Some(Vec::new()), stationary_advice: None });
    let mut candidates = Candidates::none(system, context);
    let mut inverse = match &options.choice {
        Choice::None => Inverse::absent(system.operator().rows(), "no preconditioner")?,
        Choice::Given(inverse) => {
            Inverse::new(inverse.clone(), Quality::Approximate, "your own preconditioner")
        }
        Choice::Method(method) => {
            let Applied { inverse, notes, .. } =
                splittings::apply(*method, system, context, Supplied::default())?;
            remarks = Remarks { notes: Some(notes), stationary_advice: Some(method.stationary_advice()) };
            inverse
        }
        Choice::Automatic | Choice::Route(_) => {
            (candidates, remarks) = (Candidates::new(system, context)?, Remarks::default());
            match options.choice {
                Choice::Route(route) => candidates.retain(&|rule| rule.route == route),
                _ if options.settings.iteration == Iteration::Minres => {
                    candidates.replace(automatic::for_minres())
                }
                _ => {}
            }
            candidates.next(&|_| true)?.ok_or_else(|| match candidates.refusal() {
                Refusal::Declined(reason) => {
                    Error::Unsupported { operation: "the route", reason: reason.into() }
                }
                refusal => refusal.into(),
            })?
        }
    };
    inverse.node.plan.setup_time = started.elapsed();
    let listener = context.monitor.clone().map(|monitor| Listener { monitor, level: Level::Own });
    let settings = Settings { listener, ..options.settings.clone() };
    Ok(Chosen { recipe: Recipe { inverse, candidates, settings, step_limit: STEP_LIMIT }, remarks })
}

impl<T: Scalar> Chosen<T> {
    /// For a set-up that was stopped: it takes no step, and so only reports on the starting vector.
    pub(super) fn stopped(system: &System<T>, context: &Context<T>) -> Result<Self> {
        let recipe = Recipe {
            inverse: Inverse::absent(system.operator().rows(), "the set-up was stopped")?,
            candidates: Candidates::none(system, context),
            settings: Settings { iteration: Iteration::Stationary, max_iter: Some(0), ..Settings::default() },
            step_limit: 0,
        };
        Ok(Self { recipe, remarks: Remarks::default() })
    }
}
