//! What a call and a put at one strike have in common.

use crate::Estimate;
use crate::numerics::BP;
use crate::product::OptionType;
use crate::results::Uncertainty;

/// The strikes below the forward over which a quote changes from a payer to a receiver.
const CHANGEOVER: f64 = 10.0 * BP;

/// The expected payoff of the option that is out of the money. Parity gives the other.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TimeValue {
    /// The rate's mean under the option's own measure.
    pub mean: f64,
    pub strike: f64,
    pub value: f64,
    /// The estimated error of a value from a grid.
    pub error: Option<f64>,
}

impl TimeValue {
    /// The expected payoff of the call or of the put.
    pub fn price(self, option: OptionType) -> f64 {
        option.intrinsic(self.mean, self.strike) + self.value
    }

    /// The same with its error.
    pub fn estimate(self, option: OptionType) -> Estimate {
        Estimate {
            value: self.price(option),
            error: self
                .error
                .map_or(Uncertainty::Unstated, Uncertainty::Estimated),
        }
    }

    /// The time value against today's `forward`, from which a volatility is quoted.
    ///
    /// A payment lag moves the mean off the forward by hundredths of a basis point, so payers and
    /// receivers differ by as much. This is the payer's from the forward up and the receiver's
    /// below, with a gradual change so that sensitivities do not jump.
    pub fn against(self, forward: f64) -> f64 {
        if self.mean == forward {
            return self.value;
        }
        let of = |option: OptionType| self.price(option) - option.intrinsic(forward, self.strike);
        let receiver_share = self.receiver_share(forward);
        let payer_share = 1.0 - receiver_share;
        (receiver_share * of(OptionType::Put) + payer_share * of(OptionType::Call)).max(0.0)
    }

    /// The slope of [`TimeValue::against`] in the mean, with the value held.
    pub fn slope_in_mean(self, forward: f64) -> f64 {
        match OptionType::out_of_the_money(self.mean, self.strike) {
            OptionType::Call => -self.receiver_share(forward),
            OptionType::Put => 1.0 - self.receiver_share(forward),
        }
    }

    fn receiver_share(self, forward: f64) -> f64 {
        ((forward - self.strike) / CHANGEOVER).clamp(0.0, 1.0)
    }
}
