//! Every test drives the built binary. They share one test binary, to keep the build short.

#![allow(clippy::unwrap_used)]
#![allow(dead_code)]

mod support;

mod rules;
