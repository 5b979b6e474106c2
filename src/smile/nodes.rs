//! Values at scattered expiries and tenors, and their interpolation.

use super::interpolation::{Place, SabrShape, linear};
use crate::{Error, Result, check};

/// A value at one expiry and tenor, both in years.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Node<T> {
    pub expiry: f64,
    pub tenor: f64,
    pub value: T,
}

/// What a cube interpolates.
pub(crate) trait Interpolate: Clone {
    fn between_expiries(&self, later: &Self, place: Place) -> Self;
    fn beyond_expiry(&self, last: f64, expiry: f64) -> Self;
    fn between_tenors(&self, longer: &Self, share: f64) -> Self;
}

/// An at-the-money normal volatility.
impl Interpolate for f64 {
    fn between_expiries(&self, later: &Self, place: Place) -> Self {
        linear(*self, *later, place.level)
    }

    fn beyond_expiry(&self, _: f64, _: f64) -> Self {
        *self
    }

    fn between_tenors(&self, longer: &Self, share: f64) -> Self {
        linear(*self, *longer, share)
    }
}

impl Interpolate for SabrShape {
    fn between_expiries(&self, later: &Self, place: Place) -> Self {
        self.between(*later, place)
    }

    fn beyond_expiry(&self, last: f64, expiry: f64) -> Self {
        self.beyond(last, expiry)
    }

    fn between_tenors(&self, longer: &Self, share: f64) -> Self {
        Self {
            rho: linear(self.rho, longer.rho, share),
            nu: linear(self.nu, longer.nu, share),
        }
    }
}

/// One or more nodes, interpolated first along each tenor's expiries and then across tenors.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Nodes<T> {
    /// As given, by tenor and then expiry.
    given: Vec<Node<T>>,
    /// For each tenor, its given nodes and those filled in at its ends.
    columns: Vec<Vec<Node<T>>>,
}

impl<T: Interpolate> Nodes<T> {
    pub fn new(mut given: Vec<Node<T>>) -> Result<Self> {
        check::count("nodes", given.len(), 1, check::MAX_LIST)?;
        for node in &given {
            check::time("expiry", node.expiry)?;
            check::time("tenor", node.tenor)?;
        }
        given.sort_by(|a, b| {
            a.tenor
                .total_cmp(&b.tenor)
                .then(a.expiry.total_cmp(&b.expiry))
        });
        let place = |node: &Node<T>| (node.expiry, node.tenor);
        if let Some(pair) = given
            .windows(2)
            .find(|pair| place(&pair[0]) == place(&pair[1]))
        {
            let node = format_args!("{}y x {}y", pair[0].expiry, pair[0].tenor);
            return Err(Error::invalid("node", node, "must be given once"));
        }
        let columns: Vec<&[Node<T>]> = given.chunk_by(|a, b| a.tenor == b.tenor).collect();
        let columns = (0..columns.len()).map(|i| filled(&columns, i)).collect();
        Ok(Self { given, columns })
    }

    pub fn given(&self) -> &[Node<T>] {
        &self.given
    }

    /// The expiry and the tenor of each given node.
    pub fn places(&self) -> impl Iterator<Item = (f64, f64)> {
        self.given.iter().map(|node| (node.expiry, node.tenor))
    }

    /// The value at any expiry and tenor. It is flat beyond the shortest and the longest tenor.
    pub fn at(&self, expiry: f64, tenor: f64) -> T {
        let next = self
            .columns
            .partition_point(|column| column[0].tenor < tenor);
        let longer = &self.columns[next.min(self.columns.len() - 1)];
        if next == 0 || longer[0].tenor <= tenor {
            return along(longer, expiry);
        }
        across(&self.columns[next - 1], longer, expiry, tenor)
    }
}

/// The value at `expiry` among one tenor's nodes. The first holds before them all.
fn along<T: Interpolate>(column: &[Node<T>], expiry: f64) -> T {
    let next = column.partition_point(|node| node.expiry < expiry);
    match (column[..next].last(), column.get(next)) {
        (Some(last), None) => last.value.beyond_expiry(last.expiry, expiry),
        (Some(earlier), Some(later)) if expiry < later.expiry => {
            let place = Place::new(earlier.expiry, expiry, later.expiry);
            earlier.value.between_expiries(&later.value, place)
        }
        _ => column[next].value.clone(),
    }
}

fn across<T: Interpolate>(shorter: &[Node<T>], longer: &[Node<T>], expiry: f64, tenor: f64) -> T {
    let share = (tenor - shorter[0].tenor) / (longer[0].tenor - shorter[0].tenor);
    along(shorter, expiry).between_tenors(&along(longer, expiry), share)
}

/// The column at `index`. Where its expiries run out and those of a tenor on each side go on, it
/// takes its values from them, which is better than holding its own last one.
fn filled<T: Interpolate>(columns: &[&[Node<T>]], index: usize) -> Vec<Node<T>> {
    let covers = |column: &[Node<T>], expiry: f64| {
        column[0].expiry <= expiry && expiry <= column[column.len() - 1].expiry
    };
    let own = columns[index];
    let tenor = own[0].tenor;
    let mut expiries: Vec<f64> = columns
        .iter()
        .copied()
        .flatten()
        .map(|node| node.expiry)
        .collect();
    expiries.retain(|&expiry| !covers(own, expiry));
    expiries.sort_by(f64::total_cmp);
    expiries.dedup();
    let fill = |expiry: f64| {
        let shorter = columns[..index]
            .iter()
            .rfind(|column| covers(column, expiry))?;
        let longer = columns[index + 1..]
            .iter()
            .find(|column| covers(column, expiry))?;
        let value = across(shorter, longer, expiry, tenor);
        Some(Node {
            expiry,
            tenor,
            value,
        })
    };
    let mut column = own.to_vec();
    column.extend(expiries.into_iter().filter_map(fill));
    column.sort_by(|a, b| a.expiry.total_cmp(&b.expiry));
    column
}
