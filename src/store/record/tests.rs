use gradtrack_engine::iteration::State;
use gradtrack_engine::metric::Scores;
use gradtrack_engine::metric::kinds::{consensus, error};
use gradtrack_numeric::linear::{Matrix, MatrixInternals};

use super::words::Writer;
use super::*;
use crate::simulation::{Block, BlockId, End, RunKey, Snapshot};

const RECORDS: Records = Records { agents: 2, dimension: 2, has_optimum: true };
const ID: BlockId = BlockId { run: RunKey(9), index: 3 };

/// Returns a block that is on its way to a later stop, so that its record has every part.
fn block() -> Block {
    let curve = Scores::new(vec![&consensus::METRIC, &error::METRIC], vec![0.25, 0.75]);
    let snapshot = Snapshot {
        iteration: 7,
        state: State::with_tracker([Matrix::identity(2), Matrix::zeros(2, 2)]),
        draws: 8,
        normals: vec![0.5],
        curve: curve.clone(),
    };
    let mut block = Block { unfinished: Some(snapshot.clone()), ..Block::default() };
    for _ in 0..3 {
        block.add_path(&curve, false, Some(End::Alive(snapshot.clone().into())));
    }
    block.add_path(&curve, true, Some(End::Diverged { rows: 1 }));
    let mut block = block.extended(1).unwrap();
    block.add_path(&curve.first_row(2), false, Some(End::Alive(snapshot.into())));
    Block { final_iterates: vec![1.0, 2.0, 3.0, 4.0], ..block }
}

#[test]
fn a_record_round_trips_and_any_damage_is_seen() {
    let bytes = RECORDS.encode(ID, &block());
    assert_eq!(RECORDS.decode(&bytes), Some((ID, block())));
    for position in 0..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[position] ^= 1;
        assert_eq!(RECORDS.decode(&flipped), None);
        assert_eq!(RECORDS.decode(&bytes[..position]), None);
    }
}

#[test]
fn a_record_of_another_dimension_is_not_taken() {
    let wider = Records { dimension: 3, ..RECORDS };
    assert_eq!(wider.decode(&RECORDS.encode(ID, &Block::default())), None);
}

#[test]
fn a_metric_that_a_later_release_adds_moves_no_other() {
    let mut writer = Writer::with_capacity(0);
    writer.words(&[format_2::MAGIC, ID.run.0, ID.index as u64, 2, 1, 0]);
    for values in [&[1.0, 2.0, 3.0, 4.0][..], &[]] {
        writer.words(&[2]);
        writer.text("of_a_later_release");
        writer.text("error");
        writer.floats(values);
    }
    // These words say that there are no final iterates, no unfinished path, no ends (for lack of
    // room), and no extension.
    writer.words(&[0, 0, 1, 0]);
    let (_, block) = RECORDS.decode(&writer.sealed()).unwrap();
    assert_eq!(block.moments.mean, Scores::new(vec![&error::METRIC], vec![2.0, 4.0]));
}
