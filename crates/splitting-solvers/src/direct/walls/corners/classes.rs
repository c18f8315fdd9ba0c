//! Modes with nearly the same σ, which a preconditioner need not tell apart. An axis has O(log n) classes.

pub(super) struct Classes {
    pub(super) of_mode: Vec<usize>,
    /// The mean σ of each class.
    pub(super) centres: Vec<f64>,
}

impl Classes {
    /// The σ of a class lie within `ratio` of each other.
    pub(super) fn new(singular_values: &[f64], ratio: f64) -> Self {
        let (mut levels, mut of_mode, mut sums) = (Vec::new(), Vec::new(), Vec::new());
        for &sigma in singular_values {
            let level = sigma.log(ratio).round();
            let class = levels.iter().rposition(|&known| known == level).unwrap_or_else(|| {
                levels.push(level);
                sums.push((0.0, 0.0));
                levels.len() - 1
            });
            sums[class] = (sums[class].0 + sigma, sums[class].1 + 1.0);
            of_mode.push(class);
        }
        Self { of_mode, centres: sums.iter().map(|(sum, count)| sum / count).collect() }
    }
}
