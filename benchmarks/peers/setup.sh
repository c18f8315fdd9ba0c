#!/bin/sh
# Install the benchmark peers on Debian 12. Usage: ./setup.sh VENV_DIR
set -eu

venv=${1:?usage: setup.sh VENV_DIR}
sudo=
[ "$(id -u)" -eq 0 ] || sudo=sudo

$sudo apt-get update
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
    python3-venv python3-scipy python3-pyfftw python3-petsc4py-real libopenblas0-pthread libhypre-dev

# Debian's interpreter, which is the one its petsc4py was built for.
python=$(command -pv python3)

"$python" -m venv "$venv"
"$venv/bin/pip" install numpy==2.4.6 scipy==1.17.1 pyamg==5.4.1 \
    pyfftw==0.15.1 ducc0==0.42.0 pylops==2.9.0 pypardiso matplotlib

# That petsc4py needs Debian's NumPy 1, so it gets an environment of its own.
"$python" -m venv --system-site-packages --without-pip "$venv/petsc"
site=$("$venv/petsc/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
package=$(dpkg -S '*/petsc4py/__init__.py' | sed -n 's/^python3-petsc4py-real[^ ]* //p' | head -n 1)
echo "${package%/petsc4py/__init__.py}" >"$site/petsc4py.pth"

"$venv/bin/python" -c 'import ducc0, pyamg, pyfftw, pylops'
"$venv/petsc/bin/python" -c 'import petsc4py, scipy'
