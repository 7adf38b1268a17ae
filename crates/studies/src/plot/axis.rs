//! A linear or logarithmic axis with round ticks, for data of any size, or none.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

/// An axis runs from `start` to `end`, which may be the lower of the two.
#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub(super) label: String,
    pub(super) is_log: bool,
    pub(super) start: f64,
    pub(super) end: f64,
    /// Ticks fall on whole numbers only.
    is_count: bool,
}

impl Axis {
    pub(super) fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), is_log: false, start: 0.0, end: 1.0, is_count: false }
    }

    /// Whether `value` has a place on such an axis. The bound keeps differences from overflowing.
    pub(super) fn can_show(&self, value: f64) -> bool {
        value.abs() < 1e300 && (!self.is_log || value > 1e-300)
    }

    /// The axis over the range of `values`, with `margin` of that range spare at each end.
    pub(super) fn fitted(&self, values: impl IntoIterator<Item = f64>, margin: f64) -> Self {
        let (mut low, mut high, mut is_count) = (f64::INFINITY, f64::NEG_INFINITY, true);
        for value in values.into_iter().filter(|&value| self.can_show(value)) {
            (low, high) = (low.min(self.warp(value)), high.max(self.warp(value)));
            is_count &= value.fract() == 0.0;
        }
        if low > high {
            (low, high) = (0.0, 1.0);
        }
        let is_flat = high - low <= (1e-12 * high.abs()).max(1e-300);
        let spare = if is_flat { (0.1 * high.abs()).max(0.5) } else { margin * (high - low) };
        let unwarp = |at: f64| if self.is_log { 10f64.powf(at.clamp(-305.0, 305.0)) } else { at };
        Self { start: unwarp(low - spare), end: unwarp(high + spare), is_count, ..self.clone() }
    }

    pub(super) fn reversed(self) -> Self {
        Self { start: self.end, end: self.start, ..self }
    }

    /// How far along the axis `value` lies: 0 at the start and 1 at the end.
    pub(super) fn share(&self, value: f64) -> f64 {
        (self.warp(value) - self.warp(self.start)) / (self.warp(self.end) - self.warp(self.start))
    }

    pub(super) fn ticks(&self) -> Vec<f64> {
        let (low, high) = (self.start.min(self.end), self.start.max(self.end));
        let decades = if self.is_log { high.log10() - low.log10() } else { 0.0 };
        let mut ticks: Vec<f64> = if decades > 0.8 {
            let stride = (decades / 8.0).ceil() as i32;
            let leading: &[f64] = if decades < 2.6 { &[1.0, 2.0, 5.0] } else { &[1.0] };
            (low.log10().floor() as i32..=high.log10().ceil() as i32)
                .filter(|power| power % stride == 0)
                .flat_map(|power| leading.iter().map(move |digit| digit * 10f64.powi(power)))
                .collect()
        } else {
            let least = ((high - low) / 8.0).max(if self.is_count { 1.0 } else { 0.0 });
            let decade = 10f64.powf(least.log10().floor());
            let round = [1.0, 2.0, 5.0].into_iter().find(|digit| digit * decade >= least);
            let step = round.unwrap_or(10.0) * decade;
            (0..11).map(|index| ((low / step).floor() + f64::from(index)) * step).collect()
        };
        ticks.retain(|&tick| (-1e-6..=1.0 + 1e-6).contains(&self.share(tick)));
        ticks
    }

    /// A tick's text. All of an axis is written in one notation.
    pub(super) fn tick_label(&self, tick: f64) -> String {
        let size = self.start.abs().max(self.end.abs());
        let least = if self.is_log { self.start.min(self.end) } else { size };
        let tick: f64 = format!("{tick:.13e}").parse().unwrap_or(tick);
        match tick {
            0.0 => "0".to_owned(),
            _ if least > 2e-4 && size < 1e6 => format!("{tick}"),
            _ => format!("{tick:e}"),
        }
    }

    /// The most characters in a tick's text.
    pub(super) fn widest_tick(&self) -> usize {
        self.ticks().into_iter().map(|tick| self.tick_label(tick).len()).max().unwrap_or(0)
    }

    fn warp(&self, value: f64) -> f64 {
        if self.is_log { value.log10() } else { value }
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        from + (self.share(*value).clamp(0.0, 1.0) * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks() }
    }

    fn range(&self) -> Range<f64> {
        self.start..self.end
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        self.tick_label(*value)
    }
}
