//! The named choices among the options.

use std::fmt;
use std::str::FromStr;

use kron_ops::Error;

macro_rules! choices {
    ($(#[$doc:meta])* $type:ident, $what:literal { $($(#[$variant_doc:meta])* $variant:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $type {
            $($(#[$variant_doc])* $variant,)*
        }

        impl $type {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The lower-case name, which [`FromStr`] reads.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                formatter.pad(self.name())
            }
        }

        impl FromStr for $type {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                Self::ALL.iter().copied().find(|choice| choice.name() == text).ok_or_else(|| Error::InvalidParameter {
                    name: $what.into(),
                    reason: format!("`{text}` is not one of {}", [$($name),*].join(", ")),
                })
            }
        }
    };
}

choices! {
    /// The iteration that drives the preconditioner M⁻¹.
    Iteration, "iteration" {
        /// Chosen from what is known of K and M.
        #[default]
        Auto = "auto",
        /// x ← x + M⁻¹(b − Kx).
        Stationary = "stationary",
        /// Conjugate gradients, for Hermitian positive definite K and M.
        Cg = "cg",
        /// MINRES, for positive definite M, and K that is Hermitian once some block rows are negated.
        Minres = "minres",
        /// GMRES, for any K and any fixed M.
        Gmres = "gmres",
        /// Flexible GMRES, which allows inexact inner solves and keeps twice as many vectors.
        Fgmres = "fgmres",
        /// BiCGSTAB, for any K in a fixed amount of memory.
        Bicgstab = "bicgstab",
    }
}

choices! {
    /// Where GMRES applies the preconditioner.
    Side, "side" {
        /// M⁻¹Kx = M⁻¹b, which minimises the preconditioned residual.
        Left = "left",
        /// KM⁻¹y = b, which minimises the true residual.
        #[default]
        Right = "right",
    }
}

choices! {
    /// The residual that a relative tolerance applies to.
    Stop, "stop" {
        /// ‖b − Kx‖ / ‖b‖.
        #[default]
        True = "true",
        /// ‖M⁻¹(b − Kx)‖ / ‖M⁻¹b‖. Preconditioning on the right leaves the residual as it is, so there
        /// this is the same as [`True`](Self::True).
        Preconditioned = "preconditioned",
    }
}
