//! Every test drives the built binary. They share one test binary, to keep the build short.

#![allow(clippy::unwrap_used)]

mod stand_in;
mod support;

mod analyze;
mod baseline;
mod client_configs;
mod code;
mod config;
mod declarations;
mod disguises;
mod documents;
mod documents_limits;
mod documents_markdown;
mod encodings;
mod fix;
mod github;
mod hook;
mod init;
mod input;
mod inspect;
mod inspect_http;
mod inspect_pins;
mod inspect_real;
mod judge;
mod judge_providers;
mod languages;
mod languages_limits;
mod languages_net;
mod layout;
mod model;
mod properties;
mod prose;
mod reports;
mod rules;
mod team_rules;
