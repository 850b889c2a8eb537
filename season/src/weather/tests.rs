use jiff::ToSpan;
use weedpack_field::Date;

use super::*;

const MAY_13: Date = Date::constant(2027, 5, 13);

fn day_in(text: &str) -> Day {
    read(text.as_bytes()).unwrap_or_else(|error| panic!("{error}: {text}")).weather[&MAY_13]
}

fn error_in(text: &str) -> WeatherError {
    read(text.as_bytes()).unwrap_err()
}

/// A row for each of so many days from 13 May.
fn table(header: &str, days: usize, cells: impl Fn(usize) -> String) -> String {
    let rows = MAY_13.series(1.day()).take(days).enumerate().map(|(row, date)| format!("{date},{}\n", cells(row)));
    format!("{header}\n{}", String::from_iter(rows))
}

#[test]
fn a_table_is_read_as_users_save_it() {
    for text in [
        "date,tmin_c,tmax_c,rain_mm\n2027-05-13,5,17.5,2.54\n",
        "\u{feff}Datum;Tmin;Tmax;Niederschlag\r\n13.05.2027;5,0;17,5;2,54\r\n;;;\r\n",
        "sep=;\nDate;Max temp (°C);Min temp (°C);Rainfall\n13/05/2027;17,5;5;2,54\n",
        "Our station\n\nDay\tLow (°F)\tHigh (°F)\tPrecipitation (in)\n5/13/2027\t41\t63.5\t0.1\n",
        "\"date\",\"min\",\"max\",\"rain\"\n\"13 May 2027\",\"5 °C\",\"17,5\",\"2.54 mm\"\n",
        "year month day tmin tmax prcp\n2027 5 13 5 17.5 2.54\n",
        "YEAR,DOY,T2M_MAX,T2M_MIN,PRECTOTCORR\n2027,133,17.5,5,2.54\n",
        "date,tmin (0.1 °C),tmax (0.1 °C),rain (0.1 mm)\n46520,50,175,25.4\n",
        "date,soil temp min,tmin,tmax,wind max,rain probability,rain\n2027-05-13 00:00:00,9,5,17.5,30,80,2.54\n",
        "time,temperature,rain\n2027-05-13T05:00,5,1\n2027-05-13T15:00,17.5,1.54\n",
        "Date;Min;Max;Rain\ndd.mm.yyyy;°F;[°F];inch\n13.05.2027;41;63,5;0,1\n",
        "date,tmin,tmax,rain\n2027-05-13,5,17.5,2.54\nTotal:,,,2.54\nMean,5,17.5,\n",
        "ID1,20270513,TMIN,50\nID1,20270513,TMAX,175\nID1,20270513,PRCP,25.4\n",
        "date,tmin,tmax,rain\n2027-05-13,5,17.5,2.54\ndate,tmin,tmax,rain\n2027-05-13,5,17.5,2.54\n",
    ] {
        let Day { min_c, max_c, rain_mm } = day_in(text);
        let errors = [min_c - 5.0, max_c - 17.5, rain_mm.unwrap() - 2.54];
        assert!(errors.iter().all(|error| error.abs() < 1e-9), "{errors:?} in {text}");
    }
}

#[test]
fn what_was_not_measured_is_no_value() {
    for mark in ["", "NA", "-999", "9999.9", "-"] {
        let text = format!("date,tmin,tmax,rain\n2027-05-13,5,17,{mark}\n2027-05-14,{mark},17,0\n");
        let weather = read(text.as_bytes()).unwrap().weather;
        assert_eq!(Vec::from_iter(weather), [(MAY_13, Day { min_c: 5.0, max_c: 17.0, rain_mm: None })], "{mark}");
    }
}

#[test]
fn the_whole_column_tells_whether_the_day_or_the_month_comes_first() {
    let first = |a, b| {
        let text = format!("date,tmin,tmax\n{a},5,17\n{b},5,17\n");
        read(text.as_bytes()).map(|file| *file.weather.keys().next().unwrap())
    };
    assert_eq!(first("01/05/2027", "02/05/2027"), Ok(Date::constant(2027, 5, 1)));
    assert_eq!(first("05/01/2027", "05/02/2027"), Ok(Date::constant(2027, 5, 1)));
    assert_eq!(first("01/05/2027", "03/08/2027"), Err(WeatherError::AmbiguousDates));
}

#[test]
fn a_wrong_table_is_refused_with_its_cause() {
    use WeatherError::*;
    let row = |row: &str| error_in(&format!("date,tmin,tmax,rain\n2027-05-12,5,17,0\n{row}\n"));
    assert_eq!(row("2027-05-13,52,75,0"), TemperatureUnit { date: MAY_13, value: 75.0 });
    assert_eq!(row("2027-05-13,5,warm,0"), BadNumber { line: 3, text: "warm".into() });
    assert_eq!(row("2027-02-30,5,17,0"), BadDate { line: 3, text: "2027-02-30".into() });
    assert_eq!(row("2027-05-12,6,17,0"), Twice(Date::constant(2027, 5, 12)));
    assert_eq!(error_in("date,tmin,tmax\n2027-05-13,17,5\n"), Swapped);
    assert_eq!(error_in(&table("date,tmin,tmax,rain", 90, |_| "5,17,22".into())), RainUnit(22.0));
    assert!(matches!(error_in("date,mean temperature,rain\n2027-05-13,11,0\n"), NoTemperatureColumns(_)));
    assert_eq!([error_in(""), error_in("<html>Not found</html>")], [NoTable, NoTable]);
    assert_eq!(error_in(r#"{"error": true, "reason": "too many"}"#), Refused("too many".into()));
    assert!(matches!(error_in(r#"{"daily": {"time": ["2027-05-13"#), Damaged(_)));
    assert!(matches!(read(b"\x1f\x8b\x08"), Err(Packed(_))));
}

#[test]
fn rain_that_is_missing_or_looks_like_inches_gets_a_warning() {
    let codes = |text: String| Vec::from_iter(read(text.as_bytes()).unwrap().warnings.iter().map(|it| it.code));
    assert_eq!(codes(table("date,tmin,tmax", 9, |_| "5,17".into())), ["weather_lacks_rain"]);
    let with_rain = |most: f64| table("date,tmin,tmax,rain", 90, |row| format!("5,17,{}", most * (row % 2) as f64));
    assert_eq!(codes(with_rain(0.3)), ["weather_rain_in_doubt"]);
    assert_eq!(codes(with_rain(8.0)), [""; 0]);
}

#[test]
fn gaps_get_the_normal_weather_and_are_named() {
    let known = read(table("date,tmin,tmax,rain", 5, |_| "5,17,0".into()).as_bytes()).unwrap().weather;
    let normals = Normals::new(&known, 52.0);
    let season = SeasonWeather::new(MAY_13, &known, &normals, MAY_13 + 3.days());
    let sources = Vec::from_iter(season.days[4..7].iter().map(|day| day.1));
    assert_eq!(sources, [Source::Measured, Source::Forecast, Source::Normal]);
    assert!(season.gaps_until(MAY_13 + 4.days()).is_none() && season.gaps_until(MAY_13 + 5.days()).is_some());
    // A server forgets the days of long ago.
    assert_eq!(SeasonWeather::new(MAY_13, &Weather::new(), &normals, MAY_13).over(&season), season);
}

#[test]
fn the_normal_summer_comes_half_a_year_later_in_the_south() {
    let july_c = |latitude_deg| Normals::new(&Weather::new(), latitude_deg).on(Date::constant(2027, 7, 15)).max_c;
    assert!((20.0..26.0).contains(&july_c(52.0)) && july_c(-52.0) < 10.0);
}
