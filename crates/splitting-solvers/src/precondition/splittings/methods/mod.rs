//! The methods themselves. Each function returns M with its inverse.

mod alternating;
mod circulant;
mod schur;
mod shift;
mod triangular;

use kron_ops::Scalar;

use super::error::Result;
use super::invertible::Invertible;
use super::method::Kind;
use super::setup::Setup;

pub(super) fn build<T: Scalar>(setup: &mut Setup<T>) -> Result<Invertible<T>> {
    let method = match setup.method.kind {
        Kind::Crs => circulant::crs,
        Kind::Lcrs => circulant::lcrs,
        Kind::Constraint => circulant::constraint,
        Kind::Uzawa => triangular::uzawa,
        Kind::Gsor => triangular::gsor,
        Kind::Gpiu => triangular::gpiu,
        Kind::Lss => shift::lss,
        Kind::Ss => shift::ss,
        Kind::Rss => shift::rss,
        Kind::Gss => shift::gss,
        Kind::Fss => shift::fss,
        Kind::Hss => alternating::hss,
        Kind::Pahss => alternating::pahss,
        Kind::Ahss => alternating::ahss,
        Kind::Phss => alternating::phss,
        Kind::Pts => alternating::pts,
        Kind::PahssPts => alternating::pahss_pts,
        Kind::BlockDiagonal => schur::block_diagonal,
        Kind::BlockTriangular => schur::block_triangular,
    };
    method(setup)
}
