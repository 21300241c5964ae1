//! How many numbers fall into each of a few ranges.

/// With more different numbers than this, a bar stands for a range.
const MOST_BARS: usize = 12;

pub(super) struct Bar {
    pub label: String,
    pub count: usize,
}

pub(super) struct Spread {
    pub bars: Vec<Bar>,
}

impl Spread {
    pub fn new(numbers: impl Iterator<Item = i64>, label: impl Fn(i64) -> String) -> Self {
        let mut numbers: Vec<i64> = numbers.collect();
        numbers.sort_unstable();
        let runs = numbers.chunk_by(i64::eq);
        if runs.clone().count() <= MOST_BARS {
            return Self {
                bars: runs.map(|run| Bar { label: label(run[0]), count: run.len() }).collect(),
            };
        }
        let (least, most) = (numbers[0], numbers[numbers.len() - 1]);
        let width = round_width(least, most);
        let below = |bound: i64| numbers.partition_point(|&number| number < bound);
        let bar = |index: i64| {
            let (start, end) = (index * width, (index + 1) * width);
            Bar {
                label: format!("{} to {}", label(start), label(end - 1)),
                count: below(end) - below(start),
            }
        };
        Self { bars: (least.div_euclid(width)..=most.div_euclid(width)).map(bar).collect() }
    }
}

/// The least of 1, 2, 5, 10, 20 and so on whose multiples cut the range into few enough parts.
fn round_width(least: i64, most: i64) -> i64 {
    let mut widths = (0..18).flat_map(|power| [1, 2, 5].map(|digit| digit * 10i64.pow(power)));
    let fits = |&width: &i64| most.div_euclid(width) - least.div_euclid(width) < MOST_BARS as i64;
    widths.find(fits).unwrap_or(i64::MAX / 4)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bars(numbers: impl IntoIterator<Item = i64>) -> Vec<(String, usize)> {
        let spread = Spread::new(numbers.into_iter(), |number| number.to_string());
        spread.bars.into_iter().map(|bar| (bar.label, bar.count)).collect()
    }

    #[test]
    fn few_numbers_get_a_bar_each_and_many_get_round_ranges() {
        assert_eq!(bars([4, 0, 4]), [("0".into(), 1), ("4".into(), 2)]);
        let ranges = bars(-7..95);
        assert_eq!((&ranges[0], &ranges[10]), (&("-10 to -1".into(), 7), &("90 to 99".into(), 5)));
        assert_eq!(ranges.iter().map(|range| range.1).sum::<usize>(), 102);
        assert!(bars([]).is_empty());
    }
}
