//! Tables of weather, with any delimiter, and with notes above the header.

use std::collections::BTreeMap;

use super::{
    WeatherError, WeatherFile,
    columns::{self, Column, Measure, Quantity},
    dates,
    readings::Readings,
};

/// The header is sought in so many lines. KNMI's is the fiftieth.
const MAX_NOTE_LINES: usize = 200;
const DELIMITERS: [u8; 4] = [b'\t', b';', b',', b' '];
const NOT_MEASURED: [&str; 9] = ["", "-", "--", "na", "n/a", "#n/a", "nan", "null", "m"];
/// A row that begins with one of these sums up the others.
const SUMMARIES: [&str; 10] =
    ["total", "totals", "sum", "mean", "average", "totaal", "gemiddelde", "summe", "mittel", "moyenne"];
/// Such as -999 and 9999.9.
const MIN_MARKER: f64 = 998.0;

struct Header {
    names: Vec<String>,
    columns: Vec<Option<Column>>,
    delimiter: u8,
    /// The lines before the first row.
    lines: usize,
}

pub fn read(text: &str) -> Result<WeatherFile, WeatherError> {
    let header = find_header(text)?;
    let (mut texts, mut values) = (Vec::new(), Vec::new());
    for (line, row) in (1..).zip(text.lines()).skip(header.lines) {
        let cells = split(row, header.delimiter);
        let first = cells.iter().find(|cell| !cell.is_empty()).map(|cell| cell.trim_end_matches(':').to_lowercase());
        let is_a_day = first.is_some_and(|first| !first.starts_with('#') && !SUMMARIES.contains(&first.as_str()));
        // Files that were pasted together repeat their header.
        if is_a_day && cells != header.names {
            texts.push((line, header.date_in(&cells)));
            values.push(header.values_in(&cells, line)?);
        }
    }
    let dates = dates::read_column(&texts)?;
    let is_hourly = (1..dates.len()).any(|row| dates[row - 1] == dates[row] && texts[row - 1].1 != texts[row].1);
    let mut readings = Readings::new(dates.len(), is_hourly);
    let mut seen = BTreeMap::new();
    for ((&date, (_, text)), values) in dates.iter().zip(&texts).zip(&values) {
        // A row that is there twice counts once.
        if seen.insert(text, values) != Some(values) {
            values.iter().try_for_each(|&(quantity, value)| readings.add(date, quantity, value))?;
        }
    }
    match readings.finish() {
        Err(WeatherError::NoTemperatures(1..)) if !is_hourly && !header.has_daily_temperatures() => {
            Err(WeatherError::NoTemperatureColumns(header.names))
        }
        read => read,
    }
}

fn find_header(text: &str) -> Result<Header, WeatherError> {
    let lines = (1..).zip(text.lines().take(MAX_NOTE_LINES));
    let candidates = lines.flat_map(|(line, row)| DELIMITERS.map(|delimiter| Header::new(row, delimiter, line)));
    let dated: Vec<Header> = candidates.filter(Header::has_date).map(|header| header.with_units_in(text)).collect();
    // A note may have the same words, but no row with a date follows it.
    let heads_rows = |header: &Header| {
        let rows = text.lines().skip(header.lines).filter(|row| !row.trim().is_empty());
        let mut first_dates = rows.take(1).map(|row| header.date_in(&split(row, header.delimiter)));
        first_dates.all(|date| !matches!(dates::read_column(&[(0, date)]), Err(WeatherError::BadDate { .. })))
    };
    let merit = |header: &Header| (heads_rows(header), header.has_daily_temperatures(), header.measures().len());
    dated.into_iter().rev().max_by_key(merit).ok_or(WeatherError::NoTable)
}

impl Header {
    fn new(row: &str, delimiter: u8, line: usize) -> Header {
        let names = split(row.trim_start_matches(['#', ' ']), delimiter);
        // GHCN-Daily's files for one station have no header.
        if names.get(2).is_some_and(|name| columns::element(name).is_some()) && names[1].parse::<u32>().is_ok() {
            let columns = vec![None, Some(Column::Date), Some(Column::Element), Some(Column::Value)];
            return Header { names: Vec::new(), columns, delimiter, lines: line - 1 };
        }
        let is_knmi = ["STN", "YYYYMMDD"].iter().all(|own| names.iter().any(|name| name == own));
        let columns = names.iter().map(|name| if is_knmi { columns::knmi_column(name) } else { columns::column(name) });
        Header { columns: columns.collect(), names, delimiter, lines: line }
    }

    /// Loggers and spreadsheets give the units a row of their own, below the names.
    fn with_units_in(mut self, text: &str) -> Header {
        let units = text.lines().nth(self.lines).map(|row| split(row, self.delimiter)).unwrap_or_default();
        let has_number = |cell: &String| cell.replace("0.1", "").replace("0,1", "").contains(char::is_numeric);
        let measures = self.measures();
        let has_unit =
            |(place, _): &(usize, Measure)| units.get(*place).is_some_and(|it| it.contains(char::is_alphabetic));
        if units.len() == self.names.len() && measures.iter().any(has_unit) && !units.iter().any(has_number) {
            for (place, _) in measures {
                let with_unit = columns::column(&format!("{} {}", self.names[place], units[place]));
                self.columns[place] = with_unit.or(self.columns[place]);
            }
            self.lines += 1;
        }
        self
    }

    fn place(&self, wanted: Column) -> Option<usize> {
        self.columns.iter().position(|&column| column == Some(wanted))
    }

    fn has_date(&self) -> bool {
        self.columns.len() > 1
            && [Column::Date, Column::Day, Column::DayOfYear].iter().any(|&it| self.place(it).is_some())
    }

    fn has_daily_temperatures(&self) -> bool {
        let has = |quantity| self.measures().iter().any(|(_, measure)| measure.quantity == quantity);
        self.place(Column::Element).is_some() || (has(Quantity::MinTemperature) && has(Quantity::MaxTemperature))
    }

    /// The best column for each quantity.
    fn measures(&self) -> Vec<(usize, Measure)> {
        let best = |quantity| {
            let all = self.columns.iter().enumerate().filter_map(|(place, column)| match column {
                Some(Column::Measure(measure)) if measure.quantity == quantity => Some((place, *measure)),
                _ => None,
            });
            all.min_by_key(|(_, measure)| measure.rank)
        };
        use Quantity::*;
        [MinTemperature, MaxTemperature, Temperature, Rain].into_iter().filter_map(best).collect()
    }

    /// With the time of day, if the table has one.
    fn date_in(&self, cells: &[String]) -> String {
        let cell = |column| self.place(column).map(|place| cells.get(place).map_or("", String::as_str));
        let dated = self.columns.iter().zip(cells).filter(|(column, _)| **column == Some(Column::Date));
        let dated = dated.map(|(_, cell)| cell.as_str()).collect::<Vec<_>>().join(" ");
        match (cell(Column::Year), cell(Column::Month), cell(Column::Day), cell(Column::DayOfYear)) {
            (Some(year), Some(month), Some(day), _) => format!("{year}-{month}-{day} {dated}"),
            (Some(year), _, _, Some(day)) => dates::of_day_of_year(year, day).unwrap_or_else(|| day.to_owned()),
            (_, _, Some(day), _) if dated.is_empty() => day.to_owned(),
            _ => dated,
        }
    }

    fn values_in(&self, cells: &[String], line: usize) -> Result<Vec<(Quantity, f64)>, WeatherError> {
        let measures = match self.place(Column::Element).zip(self.place(Column::Value)) {
            Some((element, value)) => {
                Vec::from_iter(cells.get(element).and_then(|it| Some((value, columns::element(it)?))))
            }
            None => self.measures(),
        };
        let value = |(place, measure): (usize, Measure)| {
            let number = number(cells.get(place)?, measure.quantity, line).transpose()?;
            Some(number.map(|number| (measure.quantity, measure.convert(number))))
        };
        measures.into_iter().filter_map(value).collect()
    }
}

fn split(row: &str, delimiter: u8) -> Vec<String> {
    if delimiter == b' ' {
        return row.split_whitespace().map(str::to_owned).collect();
    }
    if !row.contains('"') {
        // Much quicker than a reader for each row.
        return row.split(char::from(delimiter)).map(|cell| cell.trim().to_owned()).collect();
    }
    let mut reader = csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).from_reader(row.as_bytes());
    reader
        .records()
        .flatten()
        .flat_map(|record| Vec::from_iter(record.iter().map(|cell| cell.trim().to_owned())))
        .collect()
}

fn number(cell: &str, quantity: Quantity, line: usize) -> Result<Option<f64>, WeatherError> {
    let plain = cell.to_lowercase().replace(',', ".").replace('−', "-");
    let plain = plain.trim_end_matches("°c").trim_end_matches("mm").trim();
    if NOT_MEASURED.contains(&plain) {
        return Ok(None);
    }
    if quantity == Quantity::Rain && (plain == "t" || plain.starts_with('<')) {
        return Ok(Some(0.0));
    }
    let number = plain.parse::<f64>().ok().filter(|number| number.is_finite());
    let number = number.ok_or_else(|| WeatherError::BadNumber { line, text: cell.chars().take(40).collect() })?;
    let is_marker = number.abs() > MIN_MARKER && plain.trim_start_matches('-').starts_with("999");
    Ok((!is_marker && number != -99.9 && (quantity != Quantity::Rain || number >= -1.0)).then_some(number))
}
