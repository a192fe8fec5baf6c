//! Reduces a line to what TeX can draw. TeX's memory holds some tens of thousands of points, and
//! its lengths end at about 5.7 metres.

/// How far a line may stray from a point that is dropped, in pixels.
const TOLERANCE: f64 = 0.1;

type Point = [f64; 2];

/// Moves the parts of a line that lie outside a box onto its edge. Points are added where the line
/// crosses the edge, so that the part inside keeps its course.
pub fn confined(points: &[Point], bounds: [[f64; 2]; 2]) -> Vec<Point> {
    let mut line = points.to_vec();
    for (axis, [low, high]) in bounds.into_iter().enumerate() {
        let mut cut = Vec::from_iter(line.first().copied());
        for pair in line.windows(2) {
            let (from, to) = (pair[0], pair[1]);
            let edges = if from[axis] < to[axis] { [low, high] } else { [high, low] };
            let shares = edges.map(|edge| (edge - from[axis]) / (to[axis] - from[axis]));
            let crossings = shares.into_iter().filter(|share| *share > 0.0 && *share < 1.0);
            cut.extend(
                crossings.map(|share| [0, 1].map(|at| from[at] + share * (to[at] - from[at]))),
            );
            cut.push(to);
        }
        cut.iter_mut().for_each(|point| point[axis] = point[axis].clamp(low, high));
        line = cut;
    }
    line
}

/// Keeps at most about `most` points of a line that runs from left to right. A smooth line keeps
/// its course, and a noisy one keeps its highs and lows.
pub fn thinned(points: &[Point], most: usize) -> Vec<Point> {
    let mut strip = 0.5;
    loop {
        let line = straightened(&extremes(points, strip));
        if line.len() <= most.max(8) || strip > 1e4 {
            return line;
        }
        strip *= 1.5;
    }
}

/// At most `most` of the items, at even distances in the list.
pub fn some_of<T>(items: Vec<T>, most: usize) -> Vec<T> {
    let stride = items.len().div_ceil(most).max(1);
    items.into_iter().step_by(stride).collect()
}

/// The two ends of the line, and the highest and the lowest point in each vertical strip of this
/// width.
fn extremes(points: &[Point], strip: f64) -> Vec<Point> {
    let mut kept = Vec::from_iter(points.first().copied());
    for run in points.chunk_by(|[a, _], [b, _]| (a / strip).floor() == (b / strip).floor()) {
        let by_height = |a: &usize, b: &usize| run[*a][1].total_cmp(&run[*b][1]);
        let mut rows = [(0..run.len()).min_by(by_height), (0..run.len()).max_by(by_height)];
        rows.sort_unstable();
        kept.extend(rows.into_iter().flatten().map(|row| run[row]));
    }
    kept.extend(points.last());
    kept.dedup();
    kept
}

/// Drops the points that lie on the line through their neighbours, by the method of Douglas and
/// Peucker.
fn straightened(points: &[Point]) -> Vec<Point> {
    let Some(last) = points.len().checked_sub(1) else { return Vec::new() };
    let (mut kept, mut pending) = (vec![0], vec![last]);
    while let (Some(&from), Some(&to)) = (kept.last(), pending.last()) {
        let distances =
            (from + 1..to).map(|row| (distance(points[row], [points[from], points[to]]), row));
        match distances.max_by(|(a, _), (b, _)| a.total_cmp(b)) {
            Some((distance, row)) if distance > TOLERANCE => pending.push(row),
            _ => kept.extend(pending.pop()),
        }
    }
    kept.dedup();
    kept.into_iter().map(|row| points[row]).collect()
}

/// The distance of a point from a straight piece of line.
fn distance([x, y]: Point, [[x0, y0], [x1, y1]]: [Point; 2]) -> f64 {
    let [right, down] = [x1 - x0, y1 - y0];
    let along = ((x - x0) * right + (y - y0) * down) / (right * right + down * down).max(1e-12);
    let along = along.clamp(0.0, 1.0);
    libm::hypot(x - x0 - along * right, y - y0 - along * down)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_that_leaves_the_box_keeps_its_slope_inside() {
        let line = confined(&[[0.0, 0.0], [8.0, 80.0]], [[0.0, 10.0]; 2]);
        assert_eq!(line, [[0.0, 0.0], [1.0, 10.0], [8.0, 10.0]]);
    }

    #[test]
    fn a_long_line_keeps_its_ends_its_corners_and_its_spikes() {
        let corner = |k: u32| [f64::from(k) / 100.0, f64::from(k.min(10_000)) / 100.0];
        let line = thinned(&Vec::from_iter((0..=30_000).map(corner)), 1000);
        assert_eq!(line, [[0.0, 0.0], [100.0, 100.0], [300.0, 100.0]]);
        let noisy =
            |k: u32| [f64::from(k) / 100.0, if k == 777 { 90.0 } else { f64::from(k * 7 % 13) }];
        let line = thinned(&Vec::from_iter((0..30_000).map(noisy)), 100);
        assert!(line.len() <= 100 && line.contains(&noisy(777)) && line.contains(&noisy(29_999)));
    }
}
