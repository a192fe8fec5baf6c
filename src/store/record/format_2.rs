//! Records of formats 2 and 3. After the run's key, the block's index and the problem's dimension
//! come the fields of a block, in the order in which they are written here. Every table of scores
//! starts with the names of its metrics, where a user's own is named by its formula.

use gradtrack_engine::metric::{Metric, Scores};

use super::words::{Reader, Writer};
use crate::simulation::{Block, End, Ends, Extension, Moments, Restart, Snapshot};

pub const MAGIC: u64 = u64::from_le_bytes(*b"gtblock2");

const ENDS_KEPT: u64 = 0;
const ENDS_TOO_LARGE: u64 = 1;
const ENDS_OF_OLD_FORMAT: u64 = 2;

pub fn write(writer: &mut Writer, block: &Block) {
    write_moments(writer, &block.moments);
    writer.floats(&block.final_iterates);
    writer.optional(block.unfinished.as_ref(), write_snapshot);
    match &block.ends {
        Ends::Kept(ends) => {
            writer.words(&[ENDS_KEPT]);
            write_ends(writer, ends.iter());
        }
        Ends::Lacking(Restart::TooLarge) => writer.words(&[ENDS_TOO_LARGE]),
        Ends::Lacking(Restart::OldFormat) => writer.words(&[ENDS_OF_OLD_FORMAT]),
    }
    writer.optional(block.extension.as_ref(), write_extension);
}

pub fn read(reader: &mut Reader) -> Option<Block> {
    Some(Block {
        moments: read_moments(reader)?,
        final_iterates: reader.floats()?,
        unfinished: reader.optional(read_snapshot)?,
        ends: match reader.word()? {
            ENDS_KEPT => Ends::Kept(reader.list(read_end)?),
            ENDS_TOO_LARGE => Ends::Lacking(Restart::TooLarge),
            ENDS_OF_OLD_FORMAT => Ends::Lacking(Restart::OldFormat),
            _ => return None,
        },
        extension: reader.optional(read_extension)?,
    })
}

fn write_scores(writer: &mut Writer, scores: &Scores) {
    writer.words(&[scores.metrics().len() as u64]);
    scores.metrics().iter().for_each(|metric| writer.text(metric.name));
    writer.floats(scores.values());
}

/// Reads a table of scores, and leaves out any metric that this release does not know.
fn read_scores(reader: &mut Reader) -> Option<Scores> {
    let columns = reader.list(|reader| reader.text().map(Metric::of_column))?;
    Scores::from_columns(&columns, reader.floats()?)
}

fn write_moments(writer: &mut Writer, moments: &Moments) {
    writer.words(&[moments.paths, moments.diverged]);
    write_scores(writer, &moments.mean);
    write_scores(writer, &moments.deviations);
}

fn read_moments(reader: &mut Reader) -> Option<Moments> {
    Some(Moments {
        paths: reader.word()?,
        diverged: reader.word()?,
        mean: read_scores(reader)?,
        deviations: read_scores(reader)?,
    })
}

fn write_snapshot(writer: &mut Writer, snapshot: &Snapshot) {
    writer.snapshot_before_curve(snapshot);
    write_scores(writer, &snapshot.curve);
}

fn read_snapshot(reader: &mut Reader) -> Option<Snapshot> {
    reader.snapshot(|reader, _| read_scores(reader))
}

fn write_ends<'a>(writer: &mut Writer, ends: impl ExactSizeIterator<Item = &'a End>) {
    writer.words(&[ends.len() as u64]);
    for end in ends {
        writer.optional(end.snapshot(), write_snapshot);
        if let End::Diverged { rows } = end {
            writer.words(&[*rows as u64]);
        }
    }
}

fn read_end(reader: &mut Reader) -> Option<End> {
    Some(match reader.optional(read_snapshot)? {
        Some(snapshot) => End::Alive(snapshot.into()),
        None => End::Diverged { rows: reader.size()? },
    })
}

fn write_extension(writer: &mut Writer, extension: &Extension) {
    writer.words(&[extension.shared_rows as u64]);
    write_moments(writer, &extension.head);
    write_moments(writer, &extension.tail);
    write_ends(writer, extension.waiting.iter());
    writer.optional(extension.last.as_ref(), write_snapshot);
}

fn read_extension(reader: &mut Reader) -> Option<Extension> {
    Some(Extension {
        shared_rows: reader.size()?,
        head: read_moments(reader)?,
        tail: read_moments(reader)?,
        waiting: reader.list(read_end)?.into(),
        last: reader.optional(read_snapshot)?,
    })
}
