//! Compiles a user's regular expression, unless it would make a scan crawl.

use regex::Regex;
use regex_syntax::hir::{Hir, HirKind};

/// A search takes time in proportion to the text and to this.
const MOST_STEPS: usize = 300;

pub fn compile(pattern: &str) -> Result<Regex, String> {
    let broken = |error: &dyn std::fmt::Display| {
        let message = error.to_string();
        format!("`{pattern}` is not a regular expression: {}", message.rsplit("error: ").next().unwrap_or_default())
    };
    let tree = regex_syntax::parse(pattern).map_err(|error| broken(&error))?;
    if steps(&tree) > MOST_STEPS {
        return Err(format!(
            "`{}` is too costly: with its repeats written out it is longer than the limit of {MOST_STEPS} steps",
            crate::text::shorten(pattern, 60)
        ));
    }
    Regex::new(pattern).map_err(|error| broken(&error))
}

/// The parser limits the depth of the tree.
fn steps(tree: &Hir) -> usize {
    let inside = tree.kind().subs().iter().map(steps);
    match tree.kind() {
        HirKind::Literal(literal) => literal.0.len(),
        HirKind::Repetition(repeat) => {
            steps(&repeat.sub).saturating_mul(repeat.max.unwrap_or(repeat.min).max(1) as usize)
        }
        // The words of a list part ways after a letter or two.
        HirKind::Alternation(choices) => inside.max().unwrap_or(0).saturating_add(choices.len()),
        _ => inside.fold(0, usize::saturating_add).max(1),
    }
}
