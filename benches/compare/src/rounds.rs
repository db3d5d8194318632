//! A shared machine's speed drifts, so contenders take turns, and each gets its median.

use std::{
    fmt,
    time::{Duration, Instant},
};

use crate::{Result, report::figure};

/// A case that has become slow gets fewer rounds, so that the whole run stays short.
const TIME_FOR_A_SLOW_CASE: Duration = Duration::from_secs(8);

/// One contender's figure from each round.
#[derive(Default)]
pub struct Samples(Vec<f64>);

impl Samples {
    pub fn push(&mut self, sample: f64) {
        self.0.push(sample);
    }

    pub fn percentile(&self, percent: usize) -> f64 {
        let mut sorted = self.0.clone();
        sorted.sort_by(f64::total_cmp);
        sorted[(sorted.len() * percent / 100).min(sorted.len() - 1)]
    }

    pub fn median(&self) -> f64 {
        self.percentile(50)
    }

    /// The median of each round's own ratio, so that a slow moment slows both sides.
    pub fn ratio_to(&self, other: &Self) -> f64 {
        Self(self.0.iter().zip(&other.0).map(|(ours, theirs)| ours / theirs).collect()).median()
    }

    pub fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        Self(self.0.iter().copied().map(change).collect())
    }

    /// Whichever has the higher median.
    pub fn or_higher(self, other: Self) -> Self {
        if self.median() < other.median() { other } else { self }
    }
}

/// The median, and the range in brackets.
impl fmt::Display for Samples {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [median, least, most] = [50, 0, 100].map(|percent| figure(self.percentile(percent)));
        write!(out, "{median} ({least} to {most})")
    }
}

pub async fn samples_in_turns<const CONTENDERS: usize>(
    rounds: impl IntoIterator<Item = usize>,
    mut measure: impl AsyncFnMut(usize) -> Result<f64>,
) -> Result<[Samples; CONTENDERS]> {
    let mut samples = std::array::from_fn(|_| Samples::default());
    for _ in rounds {
        for (contender, samples) in samples.iter_mut().enumerate() {
            samples.push(measure(contender).await?);
        }
    }
    Ok(samples)
}

pub async fn medians_in_turns<const CONTENDERS: usize>(
    rounds: impl IntoIterator<Item = usize>,
    measure: impl AsyncFnMut(usize) -> Result<f64>,
) -> Result<[f64; CONTENDERS]> {
    Ok(samples_in_turns(rounds, measure).await?.map(|samples| samples.median()))
}

/// At least one round, and no more once the time for a slow case is up.
pub fn up_to(rounds: usize) -> impl Iterator<Item = usize> {
    let began = Instant::now();
    (0..rounds).take_while(move |round| *round == 0 || began.elapsed() < TIME_FOR_A_SLOW_CASE)
}
