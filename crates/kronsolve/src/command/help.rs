//! The examples at the end of each `--help`.

pub(super) const MAIN: &str = "\
Examples:
  kronsolve solve stokes --size 1024
  kronsolve solve --matrix k.mtx --rhs b.npy --out x.npy
  kronsolve compare stokes --size 64 --plot compare.svg

Exit codes: 0 solved; 2 bad usage or input, or too large for memory; 3 not converged; 1 any other failure.";

pub(super) const SOLVE: &str = "\
Examples:
  kronsolve solve stokes --size 1024
  kronsolve solve lid --size 512 --plot lid.png
  kronsolve solve --medium flow --coefficient viscosity.npy --mask solid.npy --plot flow.png
  kronsolve solve stokes --size 256 --rhs force.npy --out flow.npy --plot flow.png
  kronsolve solve stokes --size 64 --method lss --param alpha=0.04 --rtol 1e-10
  kronsolve solve --matrix k.mtx.gz --split 2178,289 --rhs b.csv --json
  kronsolve solve --matrix system.mat:K --rhs system.mat:B --out X.npy
  kronsolve solve --blocks 'A.npz, B.npz^T; B.npz, 0' --rhs b.npy
  kronsolve solve --toeplitz column.csv --row row.csv --rhs b.csv --out x.csv";

pub(super) const COMPARE: &str = "\
Examples:
  kronsolve compare stokes --size 64 --plot compare.svg
  kronsolve compare --matrix k.mtx --methods lss,hss,block-triangular --rtol 1e-8
  kronsolve compare stokes --size 32 --methods gss:alpha=0.1:beta=0.01,gss,none";

pub(super) const SPECTRUM: &str = "\
Examples:
  kronsolve spectrum stokes --size 16 --method lss --param alpha=0.04 --plot spectrum.png
  kronsolve spectrum --matrix k.mtx --method hss --out eigenvalues.csv";

pub(super) const EXPORT: &str = "\
Examples:
  kronsolve export stokes --size 32 --out stokes.mtx
  kronsolve export cavity --size 64 --nu 0.01 --out cavity.mtx.gz";

pub(super) const REPRODUCE: &str = "\
Examples:
  kronsolve reproduce lcrs
  kronsolve reproduce --max-size 16";

pub(super) const COMPLETIONS: &str = "\
Examples:
  source <(kronsolve completions bash)
  kronsolve completions fish > ~/.config/fish/completions/kronsolve.fish";
