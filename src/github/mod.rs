//! What to post to a pull request (a pure plan), and posting it.

mod api;
mod assessment;
mod blame;
mod checkout;
mod client;
pub mod concessions;
mod event;
mod marker;
mod patch;
mod plan;
mod publish;
mod relocate;
mod suggestion;
pub mod summary;

pub use api::{PullRequestApi, upload_sarif};
pub use assessment::{Assessment, Standing};
pub use blame::Blame;
pub use checkout::{ChangedFile, Checkout, Comparison};
pub use client::{Cause, Client, Failure, Timing};
pub use event::{Event, PullRequest, Revision, Runner, is_repository_name};
pub use marker::Job;
pub use publish::{Publisher, SummaryStep};
pub use relocate::relocate;
