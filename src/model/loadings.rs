//! Factor loadings of log bond prices.

use crate::numerics::all_within;

/// The exposure of several log bond prices to independent standard normal variables, largest first.
#[derive(Debug, Clone)]
pub(crate) struct Loadings {
    bonds: usize,
    columns: Vec<f64>,
    /// The log of each bond's mean over its value today. Empty if all are martingales.
    log_means: Vec<f64>,
}

impl Loadings {
    /// Loadings from their `columns`, laid end to end, each with an entry for each of the `bonds`.
    pub fn new(bonds: usize, columns: Vec<f64>) -> Self {
        Self {
            bonds,
            columns,
            log_means: Vec::new(),
        }
    }

    pub fn with_log_means(self, log_means: Vec<f64>) -> Self {
        Self { log_means, ..self }
    }

    pub fn log_means(&self) -> &[f64] {
        &self.log_means
    }

    /// The log of a bond's mean over its value today: 0 unless it has a payment lag.
    #[inline]
    pub fn log_mean(&self, bond: usize) -> f64 {
        self.log_means.get(bond).copied().unwrap_or(0.0)
    }

    pub fn bonds(&self) -> usize {
        self.bonds
    }

    /// The number of independent normal variables.
    pub fn rank(&self) -> usize {
        self.columns.len() / self.bonds
    }

    /// For each variable, every bond's exposure to it.
    pub fn columns(&self) -> std::slice::ChunksExact<'_, f64> {
        self.columns.chunks_exact(self.bonds)
    }

    /// The one column, if the rank is 1.
    #[inline]
    pub fn only_column(&self) -> Option<&[f64]> {
        (self.columns.len() == self.bonds).then_some(&self.columns)
    }

    /// Whether no loading is so large that sums of variances could overflow.
    #[inline]
    pub(super) fn are_finite(&self) -> bool {
        const LARGEST: f64 = 1e150;
        all_within(&self.columns, LARGEST)
    }

    /// The variance of one bond's log price.
    pub fn variance(&self, bond: usize) -> f64 {
        self.columns()
            .map(|column| column[bond] * column[bond])
            .sum()
    }
}
