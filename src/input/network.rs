//! What `inspect` and the judge share of HTTP.

use std::time::Duration;

use anyhow::{Result, bail};
use url::{Host, Url};

/// The error never repeats `address`, which may hold a key.
pub fn parse_address(address: &str) -> Result<Url> {
    match Url::parse(address) {
        Ok(url) if matches!(url.scheme(), "http" | "https") => Ok(url),
        Ok(_) | Err(url::ParseError::RelativeUrlWithoutBase) => {
            bail!("the address must start with http:// or https://")
        }
        Err(error) => bail!("the address is not valid: {error}"),
    }
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

/// Scheme, host and port: the part of an address that is safe to show.
pub fn origin(url: &Url) -> String {
    url.origin().ascii_serialization()
}

/// A client for `url`. It follows no redirect, which would let the other side choose where a key goes.
pub fn agent(url: &Url, timeout: Duration) -> ureq::Agent {
    let config = ureq::Agent::config_builder()
        .user_agent(concat!("toolvet/", env!("CARGO_PKG_VERSION")))
        .http_status_as_error(false)
        .max_redirects(0)
        .timeout_global(Some(timeout));
    if is_loopback(url) { config.proxy(None) } else { config }.build().into()
}

pub fn header<'a, B>(response: &'a http::Response<B>, name: &str) -> Option<&'a str> {
    response.headers().get(name)?.to_str().ok()
}
