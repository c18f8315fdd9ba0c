//! Expression trees that can be built at any shape.
//!
//! A recipe holds no sizes: they are handed down from the root. So the tree and the shape can
//! shrink separately, and every step of shrinking is still a valid expression.

use super::dice::Dice;
use super::rule::Rule;
use super::{Kind, Sample, Shape};
use crate::{Result, Scalar};

#[derive(Clone, Debug)]
pub(super) enum Recipe {
    Leaf { kind: Kind, seed: u64 },
    Branch { rule: Rule, seed: u64, parts: Vec<Recipe> },
}

impl Recipe {
    pub(super) fn random(kinds: &[Kind], depth: usize, dice: &mut Dice) -> Self {
        if depth == 0 || dice.chance(0.15) {
            return Self::Leaf { kind: dice.pick(kinds), seed: dice.seed() };
        }
        let rule = Rule::random(dice);
        let parts = (0..rule.arity()).map(|_| Self::random(kinds, depth - 1, dice)).collect();
        Self::Branch { rule, seed: dice.seed(), parts }
    }

    /// A rule that cannot give the shape stands for its first part.
    pub(super) fn build<T: Scalar>(&self, shape: Shape) -> Result<Sample<T>> {
        match self {
            Self::Leaf { kind, seed } => kind.sample(shape, &mut Dice::new(*seed)),
            Self::Branch { rule, seed, parts } => {
                let mut dice = Dice::new(*seed);
                let Some(shapes) = rule.part_shapes(shape, &mut dice) else { return parts[0].build(shape) };
                let parts = parts.iter().zip(shapes).map(|(part, shape)| part.build(shape));
                rule.combine(shape, &parts.collect::<Result<Vec<_>>>()?, &mut dice)
            }
        }
    }

    /// Every subtree below the root, with the shape that it is built at; the nearest come first.
    pub(super) fn subtrees(&self, shape: Shape) -> Vec<(Self, Shape)> {
        let Self::Branch { rule, seed, parts } = self else { return Vec::new() };
        let shapes = rule.part_shapes(shape, &mut Dice::new(*seed)).unwrap_or_else(|| vec![shape]);
        let near: Vec<_> = parts.iter().cloned().zip(shapes).collect();
        let far: Vec<_> = near.iter().flat_map(|(part, shape)| part.subtrees(*shape)).collect();
        [near, far].concat()
    }

    /// The recipes that differ from this one by making one node simpler.
    pub(super) fn simpler(&self, simplest: Kind) -> Vec<Self> {
        let plain = Self::Leaf { kind: simplest, seed: 0 };
        match self {
            Self::Leaf { kind, .. } => Vec::from_iter((*kind != simplest).then_some(plain)),
            Self::Branch { rule, seed, parts } => {
                let with_part = |index: usize, part: Self| {
                    let parts = [&parts[..index], &[part], &parts[index + 1..]].concat();
                    Self::Branch { rule: *rule, seed: *seed, parts }
                };
                let deeper = parts.iter().enumerate().flat_map(|(index, part)| {
                    part.simpler(simplest).into_iter().map(move |part| with_part(index, part))
                });
                [plain].into_iter().chain(parts.iter().cloned()).chain(deeper).collect()
            }
        }
    }
}
