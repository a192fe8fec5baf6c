//! Writes numbers as text quickly, since a study writes hundreds of millions of them.

use gradtrack_base::phrase::number;

/// Appends the same text that [`number`] gives for `value`.
pub fn push_number(out: &mut String, value: f64) {
    let size = value.abs();
    if !(1e-300..1e6).contains(&size) {
        return out.push_str(&number(value));
    }
    let mut buffer = zmij::Buffer::new();
    let text = buffer.format_finite(size);
    out.extend((value < 0.0).then_some('-'));
    let Some(decimals) = text.strip_prefix("0.").filter(|_| size < 1e-3) else {
        return out.push_str(text.strip_suffix(".0").unwrap_or(text));
    };
    let digits = decimals.trim_start_matches('0');
    out.push_str(&digits[..1]);
    out.extend((digits.len() > 1).then_some('.'));
    out.push_str(&digits[1..]);
    out.push_str("e-");
    push_whole(out, (decimals.len() - digits.len() + 1) as u64);
}

pub fn push_whole(out: &mut String, value: u64) {
    if value >= 10 {
        push_whole(out, value / 10);
    }
    out.push(char::from(b'0' + (value % 10) as u8));
}

/// Appends a coordinate rounded to a tenth, which is finer than any screen or printer shows a
/// figure.
pub fn push_tenths(out: &mut String, value: f64) {
    let tenths = (10.0 * value.abs() + 0.5) as u64;
    out.extend((value < 0.0 && tenths > 0).then_some('-'));
    push_whole(out, tenths / 10);
    if !tenths.is_multiple_of(10) {
        out.push('.');
        push_whole(out, tenths % 10);
    }
}

/// Appends a coordinate rounded to a hundredth, which the outline of a small letter needs.
pub fn push_hundredths(out: &mut String, value: f64) {
    out.push_str(&((100.0 * value).round() / 100.0 + 0.0).to_string());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_written_as_the_standard_library_writes_them() {
        let mantissas = [1.0, -1.5, 2.5, 9.999_999_999_999_998, std::f64::consts::PI, 0.0];
        for power in -320..300 {
            for value in mantissas.map(|digits| format!("{digits}e{power}").parse::<f64>().unwrap())
            {
                let mut text = String::new();
                push_number(&mut text, value);
                assert_eq!(text, number(value));
            }
        }
    }

    #[test]
    fn coordinates_keep_one_decimal() {
        for (value, wanted) in [(0.04, "0"), (-0.04, "0"), (-3.26, "-3.3"), (119.96, "120")] {
            let mut text = String::new();
            push_tenths(&mut text, value);
            assert_eq!(text, wanted);
        }
    }
}
