//! Text, JSON, SARIF, annotations and Markdown: pure functions of one [`Report`].
