//! Which curve each quote sets, and where.

use super::Pillar;
use super::equations::{Equation, Points};
use crate::{Error, Result};
use std::collections::HashMap;

/// The index whose curve each quote sets, given the one or two that it is on and its last time.
pub(super) fn owners<'a>(indices: &'a [Vec<String>], times: &[f64]) -> Vec<&'a str> {
    let mut owners: Vec<&str> = indices.iter().map(|own| own[0].as_str()).collect();
    let (mut pending, outright): (Vec<usize>, Vec<usize>) =
        (0..indices.len()).partition(|&i| indices[i].len() == 2);
    let mut reach: HashMap<&str, f64> = indices.iter().flatten().map(|name| (name.as_str(), 0.0)).collect();
    for i in outright {
        reach.insert(owners[i], reach[owners[i]].max(times[i]));
    }
    // Each round takes all the swaps between two indices, of which one is the best known so far.
    loop {
        let anchor = |i: usize| reach[&*indices[i][0]].max(reach[&*indices[i][1]]);
        let Some(next) = pending.iter().copied().reduce(|a, b| if anchor(b) > anchor(a) { b } else { a })
        else {
            return owners;
        };
        let (pair, known) = (&indices[next], anchor(next));
        let shorter = &*pair[usize::from(reach[&*pair[1]] < reach[&*pair[0]])];
        for i in pending.extract_if(.., |&mut i| indices[i].iter().all(|name| pair.contains(name))) {
            owners[i] = shorter;
            reach.insert(shorter, reach[shorter].max(times[i].min(known)));
        }
    }
}

fn conflict(earlier: &Pillar, later: &Pillar, why: &str) -> Error {
    let advice = if earlier.index == later.index { "drop either" } else { "use CurveBuilder::by_index" };
    Error::invalid("pillar", later.date, format_args!("{why} that of {}; {advice}", earlier.label))
        .in_quote(&later.label)
}

/// Numbers the pillars by curve and date.
pub(super) fn number(pillars: &mut [Pillar]) -> Result<()> {
    let mut order: Vec<&mut Pillar> = pillars.iter_mut().collect();
    order.sort_by_key(|pillar| (pillar.curve, pillar.date));
    if let Some(pair) =
        order.windows(2).find(|pair| (pair[0].curve, pair[0].date) == (pair[1].curve, pair[1].date))
    {
        return Err(conflict(pair[0], pair[1], "must be the only one on its date, but is also"));
    }
    order.into_iter().enumerate().for_each(|(unknown, pillar)| pillar.unknown = unknown);
    Ok(())
}

/// Refuses a quote that passes the pillar before it by its payment lag alone. The shorter quotes set its
/// rate, so matching it would take an absurd discount factor.
pub(super) fn refuse_redundant(pillars: &[Pillar], equations: &[Equation], points: &Points) -> Result<()> {
    for (pillar, equation) in pillars.iter().zip(equations) {
        let before =
            pillars.iter().find(|other| (other.curve, other.unknown + 1) == (pillar.curve, pillar.unknown));
        if let Some(before) =
            before.filter(|before| equation.last_observed(pillar.curve, points) <= before.time)
        {
            return Err(conflict(
                before,
                pillar,
                "must add a day of interest, but only a payment lag takes it past",
            ));
        }
    }
    Ok(())
}
