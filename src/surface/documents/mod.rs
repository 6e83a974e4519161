//! Tool lists, manifests, client configs and agent Markdown.

use std::sync::Arc;

use super::Surface;
use crate::input::Source;

/// Whether a file of this name may be a document that a model or a client reads.
pub fn may_be_document(_path: &str) -> bool {
    false
}

/// What one document declares. It is a server of its own.
pub fn read(_source: &Arc<Source>) -> Surface {
    Surface::default()
}
