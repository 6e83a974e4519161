//! `toolvet github` and the Action, with real git repositories and a stand-in for GitHub.

mod action;
mod events;
mod failures;
mod formats;
mod hosted;
mod judge;
mod life;
mod stand_in;
mod trust;
