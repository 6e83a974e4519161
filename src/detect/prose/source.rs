//! Searches source text for the rules that name `languages`.

use rayon::prelude::*;

use super::Checker;
use crate::detect::Finding;
use crate::input::{Package, Span, Tree};
use crate::surface::Surface;
use crate::syntax::Language;

impl Checker<'_> {
    /// `surface` is what `package` declares. A match in its text is left to [`Self::check`].
    pub fn check_source(&self, tree: &Tree, package: &Package, surface: &Surface) -> Vec<Finding> {
        if self.policy.bans.iter().all(|ban| ban.languages.is_empty()) {
            return Vec::new();
        }
        let fields =
            surface.items.iter().flat_map(|item| &item.fields).chain(surface.loose.iter().map(|(_, field)| field));
        let mut in_text: Vec<Span> = fields.flat_map(|field| field.text.spans(0..field.as_str().len())).collect();
        in_text.sort_by(|left, right| left.order().cmp(&right.order()));
        let is_text = |span: &Span| {
            let before =
                in_text.partition_point(|text| (text.path(), text.range.start) <= (span.path(), span.range.start));
            in_text[..before].last().is_some_and(|text| text.path() == span.path() && span.range.end <= text.range.end)
        };

        let search = |path: &String| {
            let language = Language::of_path(path)?;
            let bans: Vec<_> = self.policy.bans.iter().filter(|ban| ban.languages.contains(&language)).collect();
            // A file that cannot be read is reported by the stage that reads declarations.
            let source = bans.first().and_then(|_| tree.source(path).ok().flatten())?;
            let allowed = self.policy.allowed(&source.text);
            let mut findings = Vec::new();
            for ban in bans {
                let spans = ban
                    .find(&source.text)
                    .into_iter()
                    .filter(|range| !allowed.covers(range))
                    .map(|range| source.span(range));
                let finding = |span| Finding::new(ban.rule, span, format!("this code {}", ban.reason));
                findings.extend(spans.filter(|span| !is_text(span)).map(finding));
            }
            Some(findings)
        };
        package.files.par_iter().filter_map(search).flatten_iter().collect()
    }
}
