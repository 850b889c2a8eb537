//! The page's files, as `build.rs` built them.

use axum::{
    Router,
    http::{HeaderMap, HeaderValue, header},
    response::{IntoResponse, Response},
    routing::get,
};

use crate::Fleet;

/// Images may come from anywhere, because the operator may name a server of aerial tiles.
const POLICY: &str =
    "default-src 'self'; img-src * data: blob:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";
const INDEX: &str = "/index.html";

/// Empty when the page was not built.
static FILES: &[File] = include!(concat!(env!("OUT_DIR"), "/page.rs"));

struct File {
    route: &'static str,
    plain: &'static [u8],
    gzip: &'static [u8],
}

pub fn routes() -> Router<Fleet> {
    if FILES.is_empty() {
        return Router::new().route("/", get(crate::svg_page::page));
    }
    FILES.iter().fold(Router::new(), |router, file| {
        let route = if file.route == INDEX { "/" } else { file.route };
        router.route(route, get(async |request: HeaderMap| file.respond(&request)))
    })
}

impl File {
    fn respond(&self, request: &HeaderMap) -> Response {
        let (media_type, hashed_name) = match self.route.rsplit('.').next() {
            Some("html") => ("text/html; charset=utf-8", false),
            Some("js") => ("text/javascript; charset=utf-8", true),
            Some("css") => ("text/css; charset=utf-8", true),
            Some("svg") => ("image/svg+xml", true),
            _ => ("text/plain; charset=utf-8", false),
        };
        let headers = [
            (header::CONTENT_TYPE, media_type),
            (header::CACHE_CONTROL, if hashed_name { "max-age=31536000, immutable" } else { "no-cache" }),
            (header::CONTENT_SECURITY_POLICY, POLICY),
            (header::VARY, "accept-encoding"),
        ];
        let accepted = request.get(header::ACCEPT_ENCODING).map(HeaderValue::to_str);
        if accepted.is_some_and(|list| list.is_ok_and(|list| list.split(',').any(|name| name.trim() == "gzip"))) {
            (headers, [(header::CONTENT_ENCODING, "gzip")], self.gzip).into_response()
        } else {
            (headers, self.plain).into_response()
        }
    }
}
