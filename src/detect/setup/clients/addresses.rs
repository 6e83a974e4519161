//! Servers that are reached without TLS.

use std::net::Ipv4Addr;

use url::{Host, Url};

use super::Setting;
use crate::config::{Rule, Severity};
use crate::detect::Finding;

enum Reach {
    ThisMachine,
    PrivateNetwork,
    Internet,
}

pub fn check(rule: &Rule, settings: &[Setting<'_>]) -> Vec<Finding> {
    // A bridge such as mcp-remote takes the address as an argument.
    let with_addresses = settings.iter().filter(|setting| ["url", "args", "command"].contains(&setting.key()));
    let findings = with_addresses.filter_map(|setting| {
        let addresses = setting.words().filter_map(|(range, word)| {
            let address = word.strip_prefix('-').and_then(|flag| flag.split_once('=')).map_or(word, |(_, value)| value);
            let url = Url::parse(address).ok().filter(|url| ["http", "ws"].contains(&url.scheme()))?;
            let host = url.host()?;
            let severity = match reach(&host) {
                Reach::ThisMachine => return None,
                Reach::PrivateNetwork => Severity::Low,
                Reach::Internet => rule.severity,
            };
            Some((severity, range.end - address.len()..range.end, host.to_string()))
        });
        let (severity, range, host) = addresses.max_by_key(|(severity, ..)| *severity)?;
        Some(Finding { severity, ..setting.finding(rule, range, format!("`{host}` is reached without TLS")) })
    });
    findings.collect()
}

fn reach(host: &Host<&str>) -> Reach {
    match host {
        Host::Ipv4(address) => reach_of(*address),
        Host::Ipv6(address) if address.is_loopback() || address.is_unspecified() => Reach::ThisMachine,
        Host::Ipv6(address) if address.is_unique_local() || address.is_unicast_link_local() => Reach::PrivateNetwork,
        Host::Ipv6(address) => address.to_ipv4_mapped().map_or(Reach::Internet, reach_of),
        // A variable, or a name without a dot such as a container's.
        Host::Domain(name) if name.contains(['$', '{']) || !name.contains('.') => Reach::ThisMachine,
        Host::Domain(name) if name.ends_with(".localhost") || name.ends_with(".docker.internal") => Reach::ThisMachine,
        Host::Domain(name) => {
            let is_private =
                [".local", ".internal", ".lan", ".home.arpa", ".svc"].iter().any(|end| name.ends_with(end));
            if is_private { Reach::PrivateNetwork } else { Reach::Internet }
        }
    }
}

fn reach_of(address: Ipv4Addr) -> Reach {
    if address.is_loopback() || address.is_unspecified() {
        Reach::ThisMachine
    } else if address.is_private() || address.is_link_local() {
        Reach::PrivateNetwork
    } else {
        Reach::Internet
    }
}
