#!/usr/bin/env bash
# Prints the table of docs/methods.md: each method at size 1024, on one thread.
#
#     benchmarks/methods.sh [SIZE]
#
# Set KRONSOLVE to a binary to use it instead of building one. Steps are capped, so that the slow methods show
# how far they get without holding up the rest.
set -euo pipefail
size=${1:-1024}
if [[ -z ${KRONSOLVE:-} ]]; then
    cd "$(dirname "$0")/.."
    cargo build --release --quiet -p kronsolve
    KRONSOLVE=${CARGO_TARGET_DIR:-target}/release/kronsolve
fi

# row PROBLEM METHOD SOLVER MAX_STEPS [MORE FLAGS]
row() {
    local report status=0
    report=$("$KRONSOLVE" solve "$1" --size "$size" --method "$2" --solver "$3" --max-iter "$4" "${@:5}" \
        --rtol 1e-10 --threads 1 --json 2>/dev/null) || status=$?
    # Exit code 3 is a run that did not converge, which is a result too.
    if [[ $status != 0 && $status != 3 ]]; then
        echo "$2 on $1 failed with exit code $status" >&2
        return 1
    fi
    awk -v problem="$1" -v method="$2" -v solver="$3" -v flags="${*:5}" '
        function value(key) {
            match($0, "\"" key "\":[^,}]*")
            return substr($0, RSTART + length(key) + 3, RLENGTH - length(key) - 3)
        }
        {
            gsub(/--param |--/, "", flags)
            printf "| %s | %s | %s | %s | %s%d | %.0e | %.0e | %.1f |\n", problem, method, flags, solver,
                value("converged") == "true" ? "" : "> ", value("iterations"), value("residual"),
                value("max_error"), value("setup_seconds") + value("solve_seconds")
        }' <<<"$report"
}

echo "| Problem | Method | Given | Solver | Steps | Residual | Error | Seconds |"
echo "|---|---|---|---|--:|--:|--:|--:|"
row stokes lss gmres 20 --param alpha=0.04
for method in lss ss gss fss gpiu uzawa gsor pts pahss phss pahss-pts block-triangular; do
    row stokes "$method" gmres 40
done
row stokes block-diagonal minres 80
for method in lcrs hss ahss; do
    row stokes "$method" gmres 40
done
row stokes constraint gmres 3
for method in lcrs uzawa pahss pahss-pts; do
    row stokes "$method" stationary 40
done
row poisson crs cg 400
row double-stokes lss gmres 20 --nu 0.1 --param alpha=0.1
row three-by-three gss gmres 20 --param alpha=0.01 --param beta=0.001
row cavity block-triangular gmres 60
