//! Dates as spreadsheets and weather services write them.

use jiff::ToSpan;
use weedpack_field::Date;

use super::WeatherError;

/// Day 0 of a spreadsheet's numbering.
const SERIAL_START: Date = Date::constant(1899, 12, 30);
const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

#[derive(Clone, Copy)]
enum Order {
    DayFirst,
    MonthFirst,
}

/// Takes each text with its line. The whole column decides whether the day or the month comes first.
pub fn read_column(texts: &[(usize, String)]) -> Result<Vec<Date>, WeatherError> {
    let in_order = |order| -> Result<Vec<Date>, usize> {
        texts.iter().enumerate().map(|(row, (_, text))| parse(text, order).ok_or(row)).collect()
    };
    let jumps = |dates: &[Date]| dates.windows(2).filter(|pair| (pair[1] - pair[0]).get_days().abs() > 1).count();
    match (in_order(Order::DayFirst), in_order(Order::MonthFirst)) {
        (Ok(a), Ok(b)) if a != b && jumps(&a) == jumps(&b) => Err(WeatherError::AmbiguousDates),
        (Ok(a), Ok(b)) => Ok(if jumps(&a) <= jumps(&b) { a } else { b }),
        (Ok(dates), Err(_)) | (Err(_), Ok(dates)) => Ok(dates),
        (Err(a), Err(b)) => {
            let (line, text) = texts[a.max(b)].clone();
            Err(WeatherError::BadDate { line, text })
        }
    }
}

/// Whatever follows the date, such as a time, is left aside.
fn parse(text: &str, order: Order) -> Option<Date> {
    let parts: Vec<&str> = text.split(['-', '/', '.', ' ', ',', 'T']).filter(|part| !part.is_empty()).take(3).collect();
    let month_named = |part: &str| (1..).zip(MONTHS).find(|(_, name)| part.to_lowercase().starts_with(name));
    let date = |year: &str, month: &str, day: &str| {
        let year: i16 = year.parse().ok().filter(|year| *year >= 0)?;
        let century = [2000, 1900, 0][usize::from(year >= 70) + usize::from(year >= 100)];
        let month = month.parse().ok().or(month_named(month).map(|(number, _)| number))?;
        Date::new(year + century, month, day.parse().ok()?).ok().filter(|date| (1700..2200).contains(&date.year()))
    };
    match (&parts[..], order) {
        (&[digits, ..], _) if digits.len() >= 8 => date(digits.get(..4)?, digits.get(4..6)?, digits.get(6..8)?),
        (&[serial, ..], _) if serial.len() == 5 => SERIAL_START.checked_add(serial.parse::<i32>().ok()?.days()).ok(),
        (&[year, month, day], _) if year.len() == 4 && month_named(year).is_none() => date(year, month, day),
        // Nobody puts the month first with points.
        (&[day, month, year], _) if text.contains('.') && month_named(day).is_none() => date(year, month, day),
        (&[day, month, year], Order::DayFirst) | (&[month, day, year], Order::MonthFirst) => date(year, month, day),
        _ => None,
    }
}

/// As text that [`read_column`] takes.
pub fn of_day_of_year(year: &str, day: &str) -> Option<String> {
    let date = Date::new(year.parse().ok()?, 1, 1).ok()?.with().day_of_year(day.parse().ok()?).build();
    Some(date.ok()?.to_string())
}
