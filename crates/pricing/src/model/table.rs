//! A local vol as a table: constant between its times, and linear in the log between its spots.

use crate::error::{PricingError, spelt};
use crate::limits::{self, require};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Table {
    pub(super) spots: Vec<f64>,
    pub(super) times: Vec<f64>,
    pub(super) vols: Vec<Vec<f64>>,
}

impl Table {
    pub(super) fn new(
        spots: &[f64],
        times: &[f64],
        vols: &[impl AsRef<[f64]>],
    ) -> Result<Self, PricingError> {
        limits::count("local_vol", times.len())?;
        for (numbers, floor, name) in [(spots, 0.0, "spots"), (times, f64::NEG_INFINITY, "times")] {
            for (&number, &before) in numbers.iter().zip([floor].iter().chain(numbers)) {
                let remedy =
                    format!("a table's {name} must be finite and rising, and its spots positive");
                require(number > before && number.is_finite(), "local_vol", number, &remedy)?;
            }
        }
        let vols: Vec<Vec<f64>> = vols.iter().map(|row| row.as_ref().to_vec()).collect();
        let width =
            vols.iter().map(Vec::len).find(|&width| width != spots.len()).unwrap_or(spots.len());
        if vols.len() != times.len() || width != spots.len() || vols.len() * width == 0 {
            let remedy = format!(
                "it needs a row for each of its {} times, a column for each of its {} spots, and at least one of each",
                times.len(),
                spots.len()
            );
            return Err(PricingError::invalid(
                "local_vol",
                format_args!("a table of {} by {width}", vols.len()),
                remedy,
            ));
        }
        for (row, time) in vols.iter().zip(times) {
            if let Some((vol, spot)) =
                row.iter().zip(spots).find(|(vol, _)| !(vol.is_finite() && **vol >= 0.0))
            {
                let [vol, spot, time] = [vol, spot, time].map(|number| spelt(*number));
                let remedy = "it must be zero or a positive number, such as 0.2 for 20%";
                return Err(PricingError::invalid(
                    "local_vol",
                    format_args!("{vol} at s = {spot} and t = {time}"),
                    remedy,
                ));
            }
        }
        Ok(Self { spots: spots.to_vec(), times: times.to_vec(), vols })
    }

    /// The times at which one row gives way to the next.
    pub(super) fn changes(&self) -> &[f64] {
        &self.times[..self.times.len() - 1]
    }

    /// The row that holds at `time`.
    pub(super) fn row(&self, time: f64) -> usize {
        self.changes().partition_point(|&until| until < time)
    }

    pub(super) fn at(&self, spot: f64, row: usize) -> f64 {
        let (spots, vols) = (&self.spots, &self.vols[row]);
        match spots.partition_point(|&node| node <= spot) {
            0 => vols[0],
            above if above == spots.len() => vols[above - 1],
            above => {
                let share = (spot / spots[above - 1]).ln() / (spots[above] / spots[above - 1]).ln();
                vols[above - 1] + share * (vols[above] - vols[above - 1])
            }
        }
    }
}
