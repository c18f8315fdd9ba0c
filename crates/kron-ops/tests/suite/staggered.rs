//! Fields of different sizes, and the spellings of them that the normal form sees through.

use kron_ops::ndarray::Array1;
use kron_ops::testing::random_vector;
use kron_ops::*;

use crate::support::assert_close;

/// Makes a 1-D factor from a band.
type Spelling = fn(Op) -> Result<Op>;

const SPELLINGS: [Spelling; 3] =
    [Ok, |band| sparse(band.shape(), band.to_sparse()?), |band| dense(band.to_dense()?)];

/// Stokes flow between no-slip walls. Velocity i lies on the inner faces across axis i.
struct Flow {
    viscous: Op,
    gradient: Op,
    grids: Vec<Vec<usize>>,
}

impl Flow {
    fn new(cells: &[usize], spell: Spelling) -> Result<Self> {
        let mut grids = vec![cells.to_vec(); cells.len() + 1];
        let (mut laplacians, mut gradients) = (Vec::new(), Vec::new());
        for (field, grid) in grids[..cells.len()].iter_mut().enumerate() {
            grid[field] -= 1;
            let (mut second, mut first) = (Vec::new(), Vec::new());
            for (axis, &n) in cells.iter().enumerate() {
                let d = spell(banded((n - 1, n), [(0, -1.0), (1, 1.0)])?)?;
                let walls = sparse((n, n), [(0, 0, 2.0), (n - 1, n - 1, 2.0)])?;
                second.push(if axis == field { &d * d.t() } else { d.t() * &d + walls }?);
                first.push(if axis == field { d } else { spell(identity(n)?)? });
            }
            laplacians.push(kron_sum(&second)?);
            gradients.push(kron_all(&first)?);
        }
        Ok(Self { viscous: block_diagonal(&laplacians)?, gradient: vstack(&gradients)?, grids })
    }

    fn with(&self, a: &Op) -> Result<Op> {
        blocks([[Some(a), Some(&self.gradient)], [Some(&self.gradient.t()), None]])
    }
}

/// The volumes of stretched cells, field after field.
fn volumes(grids: &[Vec<usize>]) -> Vec<f64> {
    let along = |so_far: Vec<f64>, &n: &usize| {
        so_far.iter().flat_map(|volume| (0..n).map(move |i| volume * (1.1 + (i as f64).sin()))).collect()
    };
    grids.iter().flat_map(|grid| grid.iter().fold(vec![1.0], along)).collect()
}

/// The product by way of the operator's entries, which owes nothing to the stencil.
fn by_entries(op: &Op, x: &Array1<f64>) -> Result<Array1<f64>> {
    let mut y = Array1::zeros(op.rows());
    op.to_sparse()?.into_iter().for_each(|(row, col, value)| y[row] += value * x[col]);
    Ok(y)
}

#[test]
fn staggered_fields_keep_their_grids_however_they_are_written() -> Result<()> {
    let sizes =
        [&[2, 2][..], &[2, 5], &[5, 2], &[3, 3], &[6, 6], &[20, 17], &[2, 2, 2], &[4, 2, 3], &[5, 5, 5]];
    for (cells, spell) in sizes.into_iter().flat_map(|cells| SPELLINGS.map(|spell| (cells, spell))) {
        let flow = Flow::new(cells, spell)?;
        let (k, n) = (flow.with(&flow.viscous)?, flow.viscous.rows());
        let on_velocity = (0..k.rows()).map(|row| if row < n { 7.0 } else { 0.0 });
        let masses = diagonal(volumes(&flow.grids[..cells.len()]))?;
        let per_volume = diagonal(volumes(&flow.grids).into_iter().map(f64::recip))?;
        let cases = [
            ("K", k.clone()),
            ("K with a time step", flow.with(&flow.viscous.shifted(7.0)?)?),
            ("K and a diagonal", (&k + diagonal(on_velocity)?)?),
            ("K and a sparse identity", (&k + sparse(k.shape(), (0..k.rows()).map(|i| (i, i, 3.0)))?)?),
            ("Darcy", flow.with(&identity(n)?)?),
            ("K with masses", flow.with(&(&flow.viscous + &masses)?)?),
            ("K over its volumes", (&per_volume * &k)?),
            ("K between volumes", (&per_volume * &k * &per_volume)?),
            ("K with grad div", flow.with(&(&flow.viscous + &flow.gradient * flow.gradient.t())?)?),
        ];
        for (name, op) in cases {
            let form = op.normal_form().unwrap_or_else(|| panic!("{name} on {cells:?} has no normal form"));
            let expected = Some(&flow.grids[..]);
            assert_eq!((form.row_grids(), form.col_grids()), (expected, expected), "{name} on {cells:?}");
            assert_eq!(op.scratch_len(), 0, "{name} on {cells:?} is not a stencil");
        }

        let x = random_vector::<f64>(k.cols(), 1);
        let scales = per_volume.diagonal()?;
        let expected = by_entries(&k, &(&x * &scales))? * &scales;
        assert_close(&(&per_volume * &k * &per_volume)?.dot(&x)?, &expected);
    }
    Ok(())
}

#[test]
fn block_rows_in_another_order_are_not_cut_into_strips() -> Result<()> {
    let Flow { viscous, gradient, grids } = Flow::new(&[6, 6], Ok)?;
    let k = blocks([[Some(&gradient.t()), None], [Some(&viscous), Some(&gradient)]])?;
    let form = k.normal_form().unwrap();
    assert_eq!(form.row_grids().unwrap(), [2, 0, 1].map(|field| grids[field].clone()));
    assert_eq!(form.col_grids().unwrap(), grids);
    Ok(())
}

#[test]
fn identities_that_span_two_axes_are_split_by_the_other_terms() -> Result<()> {
    let difference = |n: usize| banded((n - 1, n), [(0, -1.0), (1, 1.0)]);
    let along_x = kron(&identity(3 * 4)?, &difference(5)?);
    let along_z = kron(&difference(3)?, &identity(4 * 5)?);
    let crossed = (&along_x * along_z.t())?;
    let form = crossed.normal_form().unwrap();
    assert_eq!(
        (form.row_grids().unwrap(), form.col_grids().unwrap()),
        (&[vec![3, 4, 4]][..], &[vec![2, 4, 5]][..])
    );
    assert_close(&crossed.to_dense()?, &along_x.to_dense()?.dot(&along_z.to_dense()?.t()));
    Ok(())
}

#[test]
fn a_diagonal_that_is_not_an_outer_product_stays_whole() -> Result<()> {
    let flow = Flow::new(&[5, 6], Ok)?;
    let mut masses = volumes(&flow.grids[..2]);
    masses[9] *= 1.0 + 1e-13;
    let a = (&flow.viscous + diagonal(masses)?)?;
    let form = a.normal_form().unwrap();
    assert_eq!(form.row_grids(), None);
    assert_eq!(form.filtered(|term| term.factors().len() > 1).row_grids(), Some(&flow.grids[..2]));
    Ok(())
}

#[test]
fn stored_factors_become_bands_only_if_they_have_few_diagonals() -> Result<()> {
    let periodic = banded((40, 40), [(-39, -1.0), (-1, -1.0), (0, 2.0), (1, -1.0), (39, -1.0)])?;
    let full = dense(random_vector::<f64>(64, 1).into_shape_with_order((8, 8)).unwrap())?;
    for spell in SPELLINGS {
        let op = kron(&full, &spell(periodic.clone())?);
        let factors = op.normal_form().unwrap().terms()[0].factors();
        assert_eq!((factors[0].as_band(), factors[1].as_band()), (None, periodic.as_band()));
    }
    Ok(())
}

#[test]
fn a_sparse_factor_that_is_no_band_applies_along_either_axis() -> Result<()> {
    // Its entries slant, as between linear and quadratic elements. One row is empty, and one is long.
    let slanted = (1..40).flat_map(|row| (0..3).map(move |k| (row, 2 * row + k, (row + k) as f64 / 40.0)));
    let slanted = sparse((40, 81), slanted.chain((0..19).map(|col| (7, col, 0.5))))?;
    let op = kron(&slanted, &slanted);
    assert!(op.scratch_len() > 0);
    let x = random_vector::<f64>(op.cols(), 1);
    for op in [op, kron(&identity(81)?, &slanted)] {
        assert_close(&op.dot(&x)?, &by_entries(&op, &x)?);
    }
    Ok(())
}

#[test]
fn threads_share_out_fields_of_different_sizes() -> Result<()> {
    for cells in [&[210, 190][..], &[30, 31, 32], &[2, 50_000], &[3, 2, 9000]] {
        let flow = Flow::new(cells, Ok)?;
        let k = flow.with(&flow.viscous.shifted(2.0)?)?;
        let x = random_vector::<f64>(k.cols(), 1);
        let expected = by_entries(&k, &x)?;
        for threads in [1, 2, 3, 7] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            assert_close(&pool.install(|| k.dot(&x))?, &expected);
        }
    }
    Ok(())
}
