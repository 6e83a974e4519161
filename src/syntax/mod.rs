//! Lowers each language's tree-sitter tree to one small shared form.
