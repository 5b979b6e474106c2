//! A swaption cube from a day's quotes.

mod jacobian;
mod node;
mod report;
mod settings;

pub use report::{CubeFit, QuoteFit, QuoteUse};
pub use settings::CubeSettings;

pub(crate) use jacobian::{FitInput, cube_jacobian};

use super::target::Target;
use super::{SabrSettings, SwaptionQuote};
use crate::numerics::{BP, parallel};
use crate::smile::{Node, Nodes, SabrShape, Smile, SwaptionCube};
use crate::{Error, Result, check, curve::Curves};
use jacobian::Accepted;
use node::NodeFit;
use std::collections::BTreeMap;

/// An offset that rounding takes this far past the fit range is still within it.
const ROUNDING: f64 = 1e-12;

/// Fits a [`SwaptionCube`] to a day's at-the-money and smile quotes on one index, across threads.
///
/// The quotes may come in any order, and any expiry, tenor or strike may be missing. Each expiry and
/// tenor with three strikes or more gets its own SABR smile. One with fewer takes ρ and ν from its
/// neighbours, or 0 if no node has three, and sets only the level.
///
/// A quote that cannot be used does not fail the fit. It is set aside with the reason, as is one
/// that lies far from the rest of its smile. Print the result to see them.
///
/// ```
/// use convexity::calibration::CubeSettings;
/// use convexity::prelude::*;
///
/// let curves = Curves::single(Curve::flat(0.03)?);
/// let swap = |expiry| SwapRate::regular(expiry, 10.0, Frequency::ANNUAL, Frequency::ANNUAL);
/// let quote = |expiry, offset, vol| {
///     SwaptionQuote::new(swap(expiry)?, NormalVol::from_basis_points(vol)?).with_offset(offset)
/// };
/// let quotes = [
///     quote(5.0, -0.01, 86.0)?,
///     quote(5.0, 0.0, 88.0)?,
///     quote(5.0, 0.01, 94.0)?,
///     quote(5.0, -0.1, 120.0)?, // below the shift
///     quote(10.0, 0.0, 80.0)?,  // at the money only
/// ];
/// let fit = calibration::swaption_cube(&curves, &quotes, CubeSettings::default())?;
/// assert!(fit.worst() < 1e-6 && fit.set_aside().count() == 1);
///
/// let smile = fit.cube.smile(&curves, &swap(7.5)?)?;
/// let forward = swap(7.5)?.forward(&curves)?;
/// assert!((smile.normal_vol(forward, forward, 7.5)?.basis_points() - 84.0).abs() < 1e-9);
/// # Ok::<(), convexity::Error>(())
/// ```
///
/// # Errors
/// There is no quote or more than 20,000, or they have over 200 expiries or 100 tenors. If none can
/// be used, it is an [`Error::Quote`] for the first.
#[doc(alias("volatility cube", "SabrSwaptionVolatilityCube"))]
pub fn swaption_cube(
    curves: &Curves,
    quotes: &[SwaptionQuote],
    settings: CubeSettings,
) -> Result<CubeFit> {
    let mut fitting = Fitting::new(curves, quotes, settings)?;
    let cube = fitting.cube()?;
    Ok(fitting.report(cube))
}

/// The quotes to fit at one expiry and tenor.
struct Group {
    expiry: f64,
    tenor: f64,
    /// Their places among all the quotes.
    members: Vec<usize>,
}

impl Group {
    fn node<T>(&self, value: T) -> Node<T> {
        Node {
            expiry: self.expiry,
            tenor: self.tenor,
            value,
        }
    }
}

/// Every quote, and what has become of it so far.
struct Fitting<'a> {
    quotes: &'a [SwaptionQuote],
    settings: CubeSettings,
    /// Each quote on today's curves, or why it is set aside.
    targets: Vec<Result<Target<'a>>>,
    usages: Vec<QuoteUse>,
    accepted: Vec<Accepted>,
}

impl<'a> Fitting<'a> {
    fn new(curves: &Curves, quotes: &'a [SwaptionQuote], settings: CubeSettings) -> Result<Self> {
        check::count("quotes", quotes.len(), 1, check::MAX_LIST)?;
        let max_weight = quotes.iter().map(SwaptionQuote::weight).fold(0.0, f64::max);
        let targets = parallel::map(quotes.len(), |i| {
            let target = Target::new(curves, &quotes[i], max_weight)?;
            settings
                .sabr
                .family
                .check_above_floor("forward", target.swap.forward)?;
            settings
                .sabr
                .family
                .check_above_floor("strike", target.strike)?;
            Ok(target)
        });
        Ok(Self {
            quotes,
            settings,
            targets,
            usages: vec![QuoteUse::Fitted; quotes.len()],
            accepted: Vec::new(),
        })
    }

    /// Fits the nodes that set their own shape, and then those that set only a level.
    fn cube(&mut self) -> Result<SwaptionCube> {
        let groups = self.groups();
        let fits = self.fit_all(&groups, |group| self.own_shape(group));
        let mut shapes = Vec::new();
        let mut level_only = Vec::new();
        for (group, fit) in groups.into_iter().zip(fits) {
            match fit {
                Some(Ok(fit)) => {
                    shapes.push(group.node(fit.shape));
                    self.accept(group, fit, false);
                }
                Some(Err(error)) => level_only.extend(self.keep_nearest(group, &error)),
                None => level_only.push(group),
            }
        }

        if shapes.is_empty() {
            let SabrSettings { rho, nu, .. } = self.settings.sabr;
            let value = SabrShape {
                rho: rho.unwrap_or(0.0),
                nu: nu.unwrap_or(0.0),
            };
            shapes.extend(level_only.iter().map(|group| group.node(value)));
        }
        if shapes.is_empty() {
            return Err(self.first_refusal());
        }
        let neighbours = Nodes::new(shapes.clone())?;
        let fits = self.fit_all(&level_only, |group| self.borrowed_shape(group, &neighbours));
        for (group, fit) in level_only.into_iter().zip(fits) {
            match fit {
                Ok(fit) => self.accept(group, fit, true),
                Err(error) => self.set_aside(&group.members, &error),
            }
        }
        if self.accepted.is_empty() {
            return Err(self.first_refusal());
        }
        let level = |node: &Accepted| node.group.node(node.fit.at_the_money);
        let levels = self.accepted.iter().map(level).collect();
        SwaptionCube::new(self.settings.sabr.family, levels, shapes)
    }

    /// Sorts the usable quotes within the fit range by expiry and tenor.
    fn groups(&mut self) -> Vec<Group> {
        let mut groups: BTreeMap<[u64; 2], Group> = BTreeMap::new();
        for (i, quote) in self.quotes.iter().enumerate() {
            let Ok(target) = &self.targets[i] else {
                continue;
            };
            if target.moneyness().abs() > self.settings.fit_range + ROUNDING {
                self.usages[i] = QuoteUse::OutsideRange;
                continue;
            }
            let expiry = quote.rate().fixing();
            let tenor = SwaptionCube::tenor_of(quote.rate());
            let empty = Group {
                expiry,
                tenor,
                members: Vec::new(),
            };
            let group = groups
                .entry([expiry, tenor].map(f64::to_bits))
                .or_insert(empty);
            match group.members.first().map(|&first| &self.quotes[first]) {
                Some(first) if first.rate() != quote.rate() => {
                    let rule = format_args!(
                        "must be that of {}, which has the same expiry and tenor",
                        first.label()
                    );
                    self.targets[i] = Err(Error::invalid("swap", "another", rule));
                }
                _ => group.members.push(i),
            }
        }
        groups.into_values().collect()
    }

    fn members(&self, group: &Group) -> Vec<&Target<'a>> {
        group
            .members
            .iter()
            .flat_map(|&i| &self.targets[i])
            .collect()
    }

    fn fit_all<T: Send>(&self, groups: &[Group], fit: impl Fn(&Group) -> T + Sync) -> Vec<T> {
        parallel::map(groups.len(), |i| fit(&groups[i]))
    }

    /// `None` if the group has too few strikes to set its own shape.
    fn own_shape(&self, group: &Group) -> Option<Result<NodeFit>> {
        let members = self.members(group);
        node::sets_a_shape(&members, self.settings.sabr, 0)
            .then(|| node::fit(&members, self.settings))
    }

    fn borrowed_shape(&self, group: &Group, shapes: &Nodes<SabrShape>) -> Result<NodeFit> {
        let SabrShape { rho, nu } = shapes.at(group.expiry, group.tenor);
        let sabr = self.settings.sabr.with_rho(rho)?.with_nu(nu)?;
        node::fit(&self.members(group), self.settings.with_sabr(sabr)?)
    }

    /// Notes the outliers of a fit, and keeps it.
    fn accept(&mut self, mut group: Group, fit: NodeFit, borrows_shape: bool) {
        for &place in &fit.outliers {
            self.usages[group.members[place]] = QuoteUse::Outlier;
        }
        group
            .members
            .retain(|&i| self.usages[i] != QuoteUse::Outlier);
        self.accepted.push(Accepted {
            group,
            fit,
            borrows_shape,
        });
    }

    /// Of a smile that cannot be fitted, keeps the quote nearest the money to set the level.
    fn keep_nearest(&mut self, group: Group, cause: &Error) -> Option<Group> {
        let distance = |i: usize| {
            self.targets[i]
                .as_ref()
                .map_or(f64::INFINITY, |target| target.moneyness().abs())
        };
        let nearest = group
            .members
            .iter()
            .copied()
            .min_by(|&a, &b| distance(a).total_cmp(&distance(b)))?;
        let others: Vec<usize> = group
            .members
            .iter()
            .copied()
            .filter(|&i| i != nearest)
            .collect();
        self.set_aside(&others, cause);
        Some(Group {
            members: vec![nearest],
            ..group
        })
    }

    fn set_aside(&mut self, members: &[usize], cause: &Error) {
        for &i in members {
            self.targets[i] = Err(cause.clone());
        }
    }

    /// Why there is no cube.
    fn first_refusal(&self) -> Error {
        let refusals = self.quotes.iter().zip(&self.targets);
        let mut refusals = refusals.filter_map(|(quote, target)| {
            Some(target.as_ref().err()?.clone().in_quote(quote.label()))
        });
        refusals.next().unwrap_or_else(|| {
            Error::number(
                "fit range",
                self.settings.fit_range,
                "must hold the strike of some quote",
            )
        })
    }

    fn report(self, cube: SwaptionCube) -> CubeFit {
        let residual = |target: &Target| {
            let forward = target.swap.forward;
            let expiry = target.swap.fixing;
            let smile: Smile =
                cube.smile_at(expiry, SwaptionCube::tenor_of(target.quote.rate()), forward)?;
            Ok::<_, Error>(
                (smile.normal_vol(forward, target.strike, expiry)?.value() - target.vol) / BP,
            )
        };
        let quotes = parallel::map(self.quotes.len(), |i| {
            let residual = self.targets[i]
                .as_ref()
                .map_err(Error::clone)
                .and_then(residual);
            let usage = match (&residual, &self.usages[i]) {
                (Err(cause), QuoteUse::Fitted) => QuoteUse::SetAside(cause.to_string()),
                (_, usage) => usage.clone(),
            };
            QuoteFit {
                label: self.quotes[i].label(),
                usage,
                residual: residual.ok(),
            }
        });
        CubeFit { cube, quotes }
    }
}
