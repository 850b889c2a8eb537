//! A stand-in for Open-Meteo on loopback.

use std::{
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    sync::{Arc, Mutex},
    thread,
};

use serde_json::json;
use weedpack_field::{Date, TimeZone};

use crate::service::harness::own_address;

#[derive(Clone, Copy)]
pub enum Answer {
    /// Days at 18 °C, with so much rain today and tomorrow.
    Weather {
        rain_mm: f64,
    },
    Refusal,
    Nonsense,
    Silence,
}

pub struct WeatherServer {
    pub url: String,
    pub answer: Arc<Mutex<Answer>>,
    pub requests: Arc<Mutex<Vec<String>>>,
}

/// In UTC.
pub fn days_from_now(days: i32) -> Date {
    let now_s = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
    TimeZone::UTC.date_at(now_s + f64::from(days) * 86_400.0)
}

impl WeatherServer {
    pub fn start(answer: Answer) -> WeatherServer {
        let listener = TcpListener::bind((own_address(), 0)).unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let server = WeatherServer { url, answer: Arc::new(Mutex::new(answer)), requests: Arc::default() };
        let (answer, requests) = (server.answer.clone(), server.requests.clone());
        thread::spawn(move || {
            let mut unanswered = Vec::new();
            for mut stream in listener.incoming().flatten() {
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let request = Vec::from_iter(lines.take_while(|line| !line.is_empty())).join("\n");
                let reply = answer.lock().unwrap().to(&request);
                requests.lock().unwrap().push(request);
                if let Some((status, body)) = reply {
                    let _ = write!(stream, "HTTP/1.1 {status}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
                } else {
                    unanswered.push(stream);
                }
            }
        });
        server
    }
}

impl Answer {
    fn to(self, request: &str) -> Option<(&'static str, String)> {
        let rain_mm = match self {
            Answer::Weather { rain_mm } => rain_mm,
            Answer::Refusal => return Some(("429 Too Many", json!({"error": true, "reason": request}).to_string())),
            Answer::Nonsense => return Some(("200 OK", "<html>Log in to this network</html>".to_owned())),
            Answer::Silence => return None,
        };
        let list = |of: &dyn Fn(i32) -> f64| Vec::from_iter((-92..16).map(of));
        let daily = json!({
            "time": Vec::from_iter((-92..16).map(|day| days_from_now(day).to_string())),
            "temperature_2m_min": list(&|_| 13.0),
            "temperature_2m_max": list(&|_| 23.0),
            "precipitation_sum": list(&|day| match day {
                0 | 1 => rain_mm,
                -60 => 12.0,
                _ => 0.0,
            }),
        });
        let units = json!({"temperature_2m_min": "°C", "temperature_2m_max": "°C", "precipitation_sum": "mm"});
        Some(("200 OK", json!({"daily": daily, "daily_units": units}).to_string()))
    }
}
