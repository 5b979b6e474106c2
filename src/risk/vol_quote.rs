//! The quotes that calibrations take.

use crate::calibration::{CapQuote, SwaptionQuote};
use crate::smile::ImpliedVol;

/// A [`SwaptionQuote`] or a [`CapQuote`]. Sealed.
pub trait VolQuote: sealed::Movable + Clone + Sync {}

pub(super) mod sealed {
    use super::ImpliedVol;

    pub trait Movable {
        fn parts(&self) -> (String, ImpliedVol);
        fn moved(self, vol: ImpliedVol) -> Self;
    }
}

macro_rules! quotes {
    ($($quote:ty),*) => {$(
        impl VolQuote for $quote {}

        impl sealed::Movable for $quote {
            fn parts(&self) -> (String, ImpliedVol) {
                (self.label(), self.vol())
            }

            fn moved(self, vol: ImpliedVol) -> Self {
                self.with_vol(vol)
            }
        }
    )*};
}

quotes!(SwaptionQuote, CapQuote);
