//! Tool lists, manifests, client configs and agent Markdown.
//!
//! [`keys`] decides whether a file is worth parsing, [`parse`] lowers it to one tree whatever its format, and the
//! recognisers go by the shapes in that tree.

mod clients;
mod collector;
mod declarations;
mod keys;
mod manifests;
mod markdown;
mod openapi;
mod parse;
mod strings;
mod value;

use std::sync::{Arc, OnceLock};

pub use self::clients::ConfiguredServer;
pub use self::clients::redact::{self, SECRET};
use self::collector::Collector;
use self::keys::Keys;
use self::parse::{Fault, Format};
use super::Surface;
use crate::input::{Package, Source, Tree, Unread};

/// Whether a file of this name may be a document that a model or a client reads.
pub fn may_be_document(path: &str) -> bool {
    Format::of(path).is_some() || markdown::is_for_agents(path)
}

/// Reads the documents of one package.
pub struct Reader<'a> {
    tree: &'a Tree,
    package: &'a Package,
    serves_openapi: OnceLock<bool>,
}

impl<'a> Reader<'a> {
    pub fn new(tree: &'a Tree, package: &'a Package) -> Self {
        Self { tree, package, serves_openapi: OnceLock::new() }
    }

    /// What one document declares. It is a server of its own.
    pub fn read(&self, source: &Arc<Source>) -> Surface {
        let mut collector = Collector::new(source);
        match Format::of(&source.path) {
            Some(format) => self.read_structured(format, &mut collector),
            None => markdown::read(&mut collector),
        }
        collector.finish()
    }

    fn read_structured(&self, format: Format, collector: &mut Collector<'_>) {
        let source = collector.source;
        let keys = Keys::of(&source.text);
        if !keys.may_declare(&source.path, &source.text) && !clients::is_config(&source.path) {
            return;
        }
        let document = format.parse(&source.text);
        for root in &document.roots {
            manifests::read(root, collector);
            clients::read(root, collector);
            declarations::read(root, collector);
            if openapi::is_description(root) {
                openapi::read(root, self.serves_openapi(), collector);
            }
        }
        if let Some(fault) = document.fault {
            // Templates are often broken and data files large, but nothing honest is nested or aliased past the limits.
            let is_suspect = matches!(fault, Fault::TooDeep { .. } | Fault::TooManyAliases);
            let declares = !collector.surface.items.is_empty()
                || keys.were_meant_to_declare(&source.path, &source.text, format, &fault)
                || (keys.show_openapi() && self.serves_openapi());
            if is_suspect || declares {
                collector.refusal = Some(fault.reason(source));
            }
        }
        let comments = document.comments.into_iter().map(|range| source.span(range));
        collector.surface.comments.extend(comments.filter(|comment| comment.text().contains("toolvet:")));
    }

    fn serves_openapi(&self) -> bool {
        *self.serves_openapi.get_or_init(|| openapi::is_served(self.tree, self.package))
    }
}

/// The servers of a client config, with their real values.
pub fn configured_servers(source: &Source) -> Result<Vec<ConfiguredServer>, Unread> {
    let document = Format::of(&source.path).unwrap_or(Format::Json).parse(&source.text);
    match document.fault {
        Some(fault) => Err(Unread::new(&source.path, fault.reason(source))),
        None => Ok(document.roots.iter().flat_map(|root| clients::servers(&source.path, root)).collect()),
    }
}
