//! From a protocol and a participant to that person's trials.

mod williams;

use crate::protocol::params::Params;
use crate::protocol::{Order, Protocol};
use crate::seed::Random;
use crate::world::color::Color;
use std::collections::HashMap;
use std::sync::Arc;

/// Whose session it is. Sessions and groups count from 1.
#[derive(Clone, Debug)]
pub struct Subject {
    pub participant: String,
    pub session: u32,
    pub group: u32,
}

#[derive(Clone, Debug)]
pub struct Trial {
    /// Counts through the whole session.
    pub number: u32,
    /// Practice, if there is any, is block 1.
    pub block: u32,
    pub practice: bool,
    pub seed: u32,
    pub onset_s: f64,
    pub params: Params,
    pub carried: Arc<[String]>,
    /// Replaces `params.paint` once it has been solved for `params.contrast`.
    pub solved_paint: Option<Color>,
}

impl Trial {
    /// A trial outside any plan. `derived_seed` applies unless the parameters override it.
    pub fn single(params: Params, derived_seed: u32) -> Self {
        let seed = params.seed.unwrap_or(derived_seed);
        Self { number: 1, block: 1, practice: false, seed, onset_s: draw_onset_s(&params, seed), params, carried: [].into(), solved_paint: None }
    }

    pub fn paint(&self) -> &Color {
        self.solved_paint.as_ref().unwrap_or(&self.params.paint)
    }

    /// When the response window closes.
    pub fn end_s(&self) -> f64 {
        self.onset_s + self.params.window_s
    }
}

/// The onset range spans this many time constants of the exponential.
const ONSET_TIME_CONSTANTS: f64 = 3.0;

/// A truncated exponential: its hazard is nearly flat, so waiting tells little about when the event comes.
fn draw_onset_s(params: &Params, seed: u32) -> f64 {
    let chance = Random::new(seed, &["onset"]).unit();
    let share = -(1.0 - chance * (1.0 - (-ONSET_TIME_CONSTANTS).exp())).ln() / ONSET_TIME_CONSTANTS;
    let onset_s = params.onset_min_s + share * (params.onset_max_s - params.onset_min_s);
    ((onset_s * 1000.0).round() / 1000.0).max(params.onset_min_s).min(params.onset_max_s)
}

/// The conditions of each block, in the order in which the blocks first appear in the protocol.
pub fn blocks(protocol: &Protocol) -> Vec<Vec<usize>> {
    let (mut blocks, mut positions) = (Vec::<Vec<usize>>::new(), HashMap::new());
    for (index, condition) in protocol.conditions.iter().enumerate() {
        let levels: Vec<String> = protocol.block_by.iter().map(|name| protocol.level(condition, name)).collect();
        let position = *positions.entry(levels).or_insert(blocks.len());
        blocks.resize_with(blocks.len().max(position + 1), Vec::new);
        blocks[position].push(index);
    }
    blocks
}

/// How many groups one full rotation has.
pub fn group_count(protocol: &Protocol) -> u32 {
    williams::row_count(blocks(protocol).len()) as u32
}

pub fn plan(protocol: &Protocol, subject: &Subject) -> Vec<Trial> {
    let session = subject.session.to_string();
    let stream = |purpose: &str, index: usize| {
        Random::new(protocol.seed, &[&subject.participant, &session, purpose, &index.to_string()])
    };
    let mut trials = Vec::new();
    let mut add_block = |members: Vec<(usize, u32)>, practice: bool| {
        let block = trials.last().map_or(1, |last: &Trial| last.block + 1);
        for (index, seed) in members {
            let condition = &protocol.conditions[index];
            let (number, carried) = (trials.len() as u32 + 1, condition.carried.clone());
            trials.push(Trial { number, block, practice, carried, ..Trial::single(condition.params.clone(), seed) });
        }
    };

    // Practice goes through the conditions before it repeats any.
    let (mut random, mut sample) = (stream("practice", 0), Vec::from_iter(0..protocol.conditions.len()));
    random.shuffle(&mut sample);
    add_block(sample.iter().cycle().take(protocol.practice_trials as usize).map(|&c| (c, random.seed())).collect(), true);

    let blocks = blocks(protocol);
    for level in williams::row(blocks.len(), subject.group as usize - 1) {
        let mut random = stream("block", level);
        let repeated = (0..protocol.repeats).flat_map(|_| &blocks[level]);
        let mut members: Vec<(usize, u32)> = repeated.map(|&index| (index, random.seed())).collect();
        if protocol.order == Order::Shuffled {
            random.shuffle(&mut members);
        }
        add_block(members, false);
    }
    trials
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::protocol;
    use proptest::prelude::*;

    fn subject(participant: &str, group: u32) -> Subject {
        Subject { participant: participant.into(), session: 1, group }
    }

    proptest! {
        #![proptest_config(crate::testing::seeded_cases())]
        #[test]
        fn each_level_comes_equally_often_in_each_position_and_after_each_other(
            levels in 2..=8usize, repeats in 1..4usize, seed: u32, participant in "[a-z0-9]{1,6}",
        ) {
            let gaps = Vec::from_iter(20..20 + levels);
            let mut protocol = protocol(&format!(
                r#""factors": {{"event": ["slow", "none"], "gap_m": {gaps:?}}}, "block_by": ["gap_m"], "repeats": {repeats}"#
            ));
            protocol.seed = seed;
            let groups = group_count(&protocol);
            let each = 1 + levels % 2;
            prop_assert_eq!(groups as usize, levels * each);
            let (mut at_position, mut after) = (vec![vec![0; levels]; levels], vec![vec![0; levels]; levels]);
            for group in 1..=groups {
                let trials = plan(&protocol, &subject(&participant, group));
                let mut order = Vec::new();
                for block in trials.chunk_by(|a, b| a.block == b.block) {
                    prop_assert!(block.iter().all(|trial| trial.params.gap_m == block[0].params.gap_m));
                    prop_assert_eq!(block.iter().filter(|trial| trial.params.get("event") == "slow").count(), repeats);
                    prop_assert_eq!(block.len(), 2 * repeats);
                    order.push(block[0].params.gap_m as usize - 20);
                }
                order.iter().enumerate().for_each(|(position, &level)| at_position[level][position] += 1);
                order.windows(2).for_each(|pair| after[pair[0]][pair[1]] += 1);
            }
            for (a, b) in (0..levels).flat_map(|a| (0..levels).map(move |b| (a, b))) {
                prop_assert_eq!(at_position[a][b], each);
                prop_assert_eq!(after[a][b], if a == b { 0 } else { each });
            }
        }
    }

    #[test]
    fn onsets_follow_a_truncated_exponential() {
        let onsets: Vec<f64> = (0..20_000).map(|seed| draw_onset_s(&Params::default(), seed)).collect();
        assert!(onsets.iter().all(|onset_s| (2.0..=6.0).contains(onset_s)));
        for at_s in [2.5, 3.0, 4.0, 5.0] {
            let share = onsets.iter().filter(|&&onset_s| onset_s < at_s).count() as f64 / onsets.len() as f64;
            let expected = (1.0 - (-(at_s - 2.0) * 0.75f64).exp()) / (1.0 - (-3f64).exp());
            assert!((share - expected).abs() < 0.01, "{share} of onsets before {at_s} s, not {expected}");
        }
    }

    #[test]
    fn as_listed_keeps_the_order_and_practice_comes_first() {
        let protocol = protocol(r#""factors": {"gap_m": [40, 20, 30]}, "order": "as_listed", "repeats": 2, "practice": {"trials": 4}"#);
        let trials = plan(&protocol, &subject("a", 1));
        let (practice, main) = trials.split_at(4);
        assert!(practice.iter().all(|trial| trial.practice && trial.block == 1));
        assert!(main.iter().all(|trial| !trial.practice && trial.block == 2));
        assert_eq!(Vec::from_iter(main.iter().map(|trial| trial.params.gap_m)), [40.0, 20.0, 30.0, 40.0, 20.0, 30.0]);
    }
}
