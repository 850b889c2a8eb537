//! The four NMEA 0183 sentences that matter here, from any talker.

use weedpack_field::LonLat;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sentence {
    /// GGA.
    Position(Gga),
    /// HDT or THS: degrees clockwise from true north, or None if the receiver does not know.
    Heading(Option<f64>),
    /// GST: the standard deviation of the position over the ground, in metres.
    Error(f64),
    /// Not NMEA: the receiver is the rover of a pair, and its "RTK fixed" refers to the other antenna on the robot.
    BaseMoves,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gga {
    /// Seconds since midnight UTC.
    pub time_s: Option<f64>,
    pub position: Option<LonLat>,
    pub quality: u8,
    pub correction_age_s: Option<f64>,
    /// The base station's number.
    pub station: Option<u16>,
    /// Of the minutes of its position.
    pub decimals: usize,
}

pub const RTK_FIXED: u8 = 4;

/// None for any other sentence, and for one that is damaged. Receivers mix in binary messages, which are skipped.
pub fn parse(line: &[u8]) -> Option<Sentence> {
    let start = line.iter().rposition(|&byte| byte == b'$')?;
    let (body, sum) = str::from_utf8(&line[start + 1..]).ok()?.trim_end().rsplit_once('*')?;
    if sum.len() != 2 || u8::from_str_radix(sum, 16).ok()? != checksum(body) {
        return None;
    }
    let fields: Vec<&str> = body.split(',').collect();
    let field = |index: usize| fields.get(index).copied().unwrap_or_default();
    let heading = || number(field(1)).filter(|degrees| (0.0..=360.0).contains(degrees));
    match field(0).get(2..)? {
        "GGA" => {
            let lat = degrees(field(2), field(3), ["N", "S"]);
            let lon = degrees(field(4), field(5), ["E", "W"]);
            Some(Sentence::Position(Gga {
                time_s: number(field(1)).map(|time| {
                    (time / 10_000.0).floor() * 3600.0 + (time / 100.0).floor() % 100.0 * 60.0 + time % 100.0
                }),
                position: lon.zip(lat).map(|(lon, lat)| LonLat { lon, lat }).filter(|position| position.is_on_earth()),
                quality: field(6).parse().unwrap_or(0),
                correction_age_s: number(field(13)),
                station: field(14).parse().ok(),
                decimals: field(2).split_once('.').map_or(0, |(_, decimals)| decimals.len()),
            }))
        }
        "HDT" => Some(Sentence::Heading(heading())),
        "THS" => Some(Sentence::Heading(heading().filter(|_| field(2) == "A"))),
        "GST" => Some(Sentence::Error(number(field(6))?.hypot(number(field(7))?))),
        _ => None,
    }
}

/// Of the text between `$` and `*`.
pub fn checksum(body: &str) -> u8 {
    body.bytes().fold(0, |sum, byte| sum ^ byte)
}

fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite() && *value >= 0.0)
}

/// From degrees and minutes run together.
fn degrees(text: &str, side: &str, [positive, negative]: [&str; 2]) -> Option<f64> {
    let value = number(text).filter(|value| value % 100.0 < 60.0)?;
    let size = (value / 100.0).floor() + value % 100.0 / 60.0;
    (side == positive).then_some(size).or((side == negative).then_some(-size))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn framed(body: &str) -> Vec<u8> {
        format!("${body}*{:02X}\r\n", checksum(body)).into_bytes()
    }

    #[test]
    fn no_single_damaged_digit_gets_through() {
        let line = framed("GNGGA,120000.20,5215.6000000,N,00534.2000000,E,4,18,0.6,10.0,M,46.0,M,1.0,0001");
        assert!(parse(&[&[0xB5, 0x62, b'$', 0xFF], &line[..]].concat()).is_some());
        for index in (0..line.len()).filter(|&index| line[index].is_ascii_digit()) {
            let mut damaged = line.clone();
            damaged[index] ^= 1;
            assert_eq!(parse(&damaged), None, "byte {index}");
        }
        assert!((0..line.len() - 2).all(|length| parse(&line[..length]).is_none()));
    }

    #[test]
    fn nonsense_with_a_right_checksum_gives_no_position_or_heading() {
        for place in ["NaN,N,00534.2,E", "9915.6,N,00534.2,E", "5275.0,N,00534.2,E", "5215.6,X,00534.2,E", ",,,"] {
            let parsed = parse(&framed(&format!("GNGGA,120000,{place},4")));
            assert!(matches!(parsed, Some(Sentence::Position(Gga { position: None, .. }))), "{place}");
        }
        for body in ["GNHDT,,T", "GNHDT,inf,T", "GNHDT,400,T", "GNTHS,12.5,V", "GNTHS,12.5,E"] {
            assert_eq!(parse(&framed(body)), Some(Sentence::Heading(None)), "{body}");
        }
        assert_eq!(parse(&framed("GNTHS,12.5,A")), Some(Sentence::Heading(Some(12.5))));
    }
}
