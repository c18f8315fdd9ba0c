//! The Cholesky factor L of a positive definite Toeplitz matrix, by Schur's algorithm, in double precision.
//!
//! With w diagonals on and below the main one, L takes O(nw) time. Each column is a hyperbolic rotation of the last,
//! in the mixed form that is backward stable (Bojanczyk, Brent, de Hoog and Sweet, 1995). L is not stored: a solve
//! makes it again, a block of columns at a time, from generators that take 1/256 of its memory.

use num_complex::Complex64;

use crate::double::{Double, convert};
use crate::factor::Factorisation;
use crate::vector::{axpy, dot};
use crate::{Scalar, vectorised};

/// This many rows of the generators stay in the first-level cache, while a block of rotations passes over them.
const TILE: usize = 1024;
/// The most columns in a block. All their pivots must lie in the first tile.
const MAX_BLOCK: usize = 512;
/// A cache line of room before a tile, for the entry that moves into it.
const MARGIN: usize = 8;

#[repr(align(64))]
struct Tile<D>([D; MARGIN + TILE]);

/// ln det T, from the nonzero start of its first column; `None` if T is not positive definite.
pub fn ln_det(order: usize, column: &[Complex64]) -> Option<f64> {
    match column.iter().all(|value| value.im == 0.0) {
        true => Generators::<f64>::new(order, column)?.run(&mut |_| {}),
        false => Generators::<Complex64>::new(order, column)?.run(&mut |_| {}),
    }
}

/// The solver for the same matrix.
pub fn factorise(order: usize, column: &[Complex64]) -> Option<Box<dyn Factorisation<Complex64>>> {
    Some(match column.iter().all(|value| value.im == 0.0) {
        true => Box::new(Checkpoints::<f64>::new(order, column)?),
        false => Box::new(Checkpoints::<Complex64>::new(order, column)?),
    })
}

/// The u and v that generate what is left to eliminate, S, by S − ZSZᴴ = uuᴴ − vvᴴ with Z the shift.
#[derive(Clone)]
struct Generators<D> {
    /// The order of S.
    left: usize,
    u: Vec<D>,
    v: Vec<D>,
}

/// Sees a piece of a column of L. Its column and its first row are counted from the start of the block.
type Visit<'a, D> = &'a mut dyn FnMut(usize, usize, &[D]);

impl<D: Double> Generators<D> {
    fn new(order: usize, column: &[Complex64]) -> Option<Self> {
        let root = Some(column[0].re.sqrt()).filter(|root| root.is_normal())?;
        let u: Vec<D> = column.iter().map(|value| D::from_c64(value / root)).collect();
        let mut v = u.clone();
        v[0] = D::default();
        Some(Self { left: order, u, v })
    }

    fn block_len(&self) -> usize {
        self.left.min(MAX_BLOCK)
    }

    /// Eliminates everything, shows `before_block` each state on the way, and returns ln det T.
    fn run(mut self, before_block: &mut dyn FnMut(&Self)) -> Option<f64> {
        let mut ln_det = 0.0;
        while self.left > 0 {
            before_block(&self);
            let mut of_block = 0.0;
            self.eliminate_block(&mut |col, row, piece| {
                of_block += if row == col { 2.0 * piece[0].re().ln() } else { 0.0 };
            })?;
            ln_det += of_block;
        }
        Some(ln_det)
    }

    /// Column k pairs u\[i − k\] with v\[i\] in row i, so u never moves.
    fn eliminate_block(&mut self, visit: Visit<D>) -> Option<()> {
        let (count, width) = (self.block_len(), self.u.len());
        let height = self.left.min(width + count);
        self.v.resize(height, D::default());
        let mut reflections = Vec::with_capacity(count);
        for top in (0..height).step_by(TILE) {
            if top > 0 && top + TILE <= height.min(width) {
                self.rotate_whole_tile(top, &reflections, visit);
                continue;
            }
            for col in 0..count {
                let rows = top.max(col)..height.min(top + TILE).min(col + width);
                if rows.is_empty() {
                    continue;
                }
                let (u, v) = (&mut self.u[rows.start - col..rows.end - col], &mut self.v[rows.clone()]);
                if top == 0 {
                    reflections.push(rotate_pivot(&mut u[0], v[0])?);
                }
                let pivots = usize::from(top == 0);
                rotate(reflections[col], &mut u[pivots..], &mut v[pivots..]);
                visit(col, rows.start, u);
            }
        }
        self.left -= count;
        self.v.drain(..count);
        self.u.truncate(self.left);
        self.flush_negligible();
        Some(())
    }

    /// Stores that straddle two cache lines take twice as long, so here u does move: between two aligned copies.
    fn rotate_whole_tile(&mut self, top: usize, reflections: &[(D, f64)], visit: Visit<D>) {
        let [mut from, mut to, mut v] = [(); 3].map(|()| Box::new(Tile([D::default(); MARGIN + TILE])));
        from.0[MARGIN..][..TILE - 1].copy_from_slice(&self.u[top + 1..top + TILE]);
        v.0[MARGIN..].copy_from_slice(&self.v[top..top + TILE]);
        for (col, &reflection) in reflections.iter().enumerate() {
            from.0[MARGIN - 1] = self.u[top - col];
            rotate_into(reflection, &from.0[MARGIN - 1..], &mut to.0[MARGIN..], &mut v.0[MARGIN..]);
            self.u[top + TILE - 1 - col] = to.0[MARGIN + TILE - 1];
            visit(col, top, &to.0[MARGIN..]);
            std::mem::swap(&mut from, &mut to);
        }
        self.u[top + 1 - reflections.len()..][..TILE].copy_from_slice(&from.0[MARGIN..]);
        self.v[top..top + TILE].copy_from_slice(&v.0[MARGIN..]);
    }

    /// As the columns settle down v decays, and would reach the slow subnormal numbers.
    fn flush_negligible(&mut self) {
        let floor = self.u.first().map_or(0.0, |pivot| f64::EPSILON.powi(2) * pivot.re());
        self.v
            .iter_mut()
            .filter(|value| value.to_c64().l1_norm() < floor)
            .for_each(|value| *value = D::default());
    }
}

/// The reflection coefficient ρ = v/u, and c = √(1 − |ρ|²), by which the pivot shrinks. `None` unless |ρ| < 1.
fn rotate_pivot<D: Double>(u: &mut D, v: D) -> Option<(D, f64)> {
    let rho = D::from_c64(v.to_c64() / u.re());
    let c = ((1.0 - rho.modulus()) * (1.0 + rho.modulus())).sqrt();
    *u = <D as Scalar>::from_f64(u.re() * c);
    (u.re() > 0.0).then_some((rho, c))
}

/// u ← (u − ρ̄v)/c, and then v ← cv − ρu.
#[inline(always)]
fn rotated<D: Double>((rho, c): (D, f64), u: D, v: D) -> (D, D) {
    let times = |value: D, factor: f64| D::from_c64(value.to_c64() * factor);
    let u = times(u - Scalar::conj(rho) * v, c.recip());
    (u, times(v, c) - rho * u)
}

fn rotate<D: Double>(reflection: (D, f64), u: &mut [D], v: &mut [D]) {
    if reflection.0 == D::default() {
        return;
    }
    vectorised(
        #[inline(always)]
        move || u.iter_mut().zip(v).for_each(|(u, v)| (*u, *v) = rotated(reflection, *u, *v)),
    );
}

fn rotate_into<D: Double>(reflection: (D, f64), from: &[D], to: &mut [D], v: &mut [D]) {
    vectorised(
        #[inline(always)]
        move || {
            for ((&from, to), v) in from.iter().zip(to).zip(v) {
                (*to, *v) = rotated(reflection, from, *v);
            }
        },
    );
}

/// The generators at the start of each block.
struct Checkpoints<D>(Vec<Generators<D>>);

impl<D: Double> Checkpoints<D> {
    fn new(order: usize, column: &[Complex64]) -> Option<Self> {
        let mut states = Vec::new();
        Generators::new(order, column)?.run(&mut |state| states.push(state.clone()))?;
        Some(Self(states))
    }

    fn replay(state: &Generators<D>, visit: Visit<D>) {
        state.clone().eliminate_block(visit).expect("the block was eliminated before");
    }

    /// x ← L⁻¹x.
    fn forward(&self, x: &mut [D]) {
        for (state, start) in self.0.iter().zip((0..).step_by(MAX_BLOCK)) {
            let x = &mut x[start..];
            Self::replay(state, &mut |col, row, piece| {
                let pivots = usize::from(row == col);
                if row == col {
                    x[col] = D::from_c64(x[col].to_c64() / piece[0].re());
                }
                axpy(-x[col], &piece[pivots..], &mut x[row + pivots..row + piece.len()]);
            });
        }
    }

    /// x ← L⁻ᴴx. Rows below a block are known and are used at once, so only its own triangle is kept.
    fn backward(&self, x: &mut [D]) {
        let side = self.0[0].block_len();
        let mut triangle = vec![D::default(); side * side];
        for (index, state) in self.0.iter().enumerate().rev() {
            let (x, count) = (&mut x[index * MAX_BLOCK..], state.block_len());
            Self::replay(state, &mut |col, row, piece| {
                let (inside, below) = piece.split_at(count.saturating_sub(row).min(piece.len()));
                if row == col {
                    triangle[col * side..][..inside.len()].copy_from_slice(inside);
                }
                let known = dot(below, &x[row + inside.len()..row + piece.len()]);
                x[col] -= known;
            });
            for col in (0..count).rev() {
                let column = &triangle[col * side..][..state.u.len().min(count - col)];
                let rest = x[col] - dot(&column[1..], &x[col + 1..col + column.len()]);
                x[col] = D::from_c64(rest.to_c64() / column[0].re());
            }
        }
    }
}

impl<D: Double> Factorisation<Complex64> for Checkpoints<D> {
    fn solve(&self, x: &mut [Complex64]) {
        let solved = |phase: Complex64| {
            let mut part: Vec<D> = x.iter().map(|value| convert(value / phase)).collect();
            if part.iter().any(|value| *value != D::default()) {
                self.forward(&mut part);
                self.backward(&mut part);
            }
            part
        };
        // A real factor takes the imaginary part in a second pass.
        let (first, second) = (solved(Complex64::ONE), (!D::IS_COMPLEX).then(|| solved(Complex64::I)));
        x.iter_mut().zip(first).for_each(|(x, value)| *x = value.to_c64());
        x.iter_mut().zip(second.into_iter().flatten()).for_each(|(x, value)| x.im = value.re());
    }

    fn solve_adjoint(&self, x: &mut [Complex64]) {
        self.solve(x);
    }
}
