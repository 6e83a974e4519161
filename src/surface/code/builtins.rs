//! The text that a call gives: standard string functions, included files, and the package's own helpers.

use super::evaluator::{ALTERNATIVES, Evaluator, Value};
use super::strings::Text;
use super::words;
use crate::input::{Package, paths};
use crate::surface::Mapped;
use crate::syntax::{Form, Language, Node};

impl<'p> Evaluator<'p> {
    pub fn text_of_call(&mut self, call: &Value<'p>) -> Vec<Text> {
        let name = words::plain(call.name());
        let known = match name.as_str() {
            "join" | "implode" | "jointostring" => self.join(call),
            "nameof" | "stringify" => {
                let named = call.arguments().next().filter(|argument| !argument.name().is_empty());
                Vec::from_iter(named.map(|named| Text::known(Mapped::derived(named.name(), named.node.span()))))
            }
            "includestr" | "embed" | "readfilesync" | "readfile" | "readtextfile" | "readtext" | "read"
            | "readalltext" | "readstring" | "readtostring" | "filegetcontents" => Vec::from_iter(self.include(call)),
            _ => Vec::new(),
        };
        if !known.is_empty() {
            return known;
        }

        // A method of a string works on its receiver, and a function on its first argument.
        let mut arguments: Vec<_> = call.arguments().collect();
        let mut subject = call.receiver().map(|receiver| self.texts(&receiver)).unwrap_or_default();
        let is_method = !subject.is_empty();
        let operation = Operation::named(&name);
        if !is_method && operation.is_some() && !arguments.is_empty() {
            let first = arguments.remove(if name == "strreplace" { arguments.len() - 1 } else { 0 });
            subject = self.texts(&first);
        }
        match operation.filter(|_| !subject.is_empty()) {
            Some(Operation::Keep) => subject,
            Some(Operation::Trim) if arguments.is_empty() => subject.iter().map(Text::trimmed).collect(),
            Some(Operation::Dedent) => subject.iter().map(Text::dedented).collect(),
            Some(Operation::Recase(recase)) => subject.iter().map(|text| recased(text, recase)).collect(),
            Some(Operation::Concatenate) => {
                let parts: Vec<_> = [subject].into_iter().chain(arguments.iter().map(|part| self.part(part))).collect();
                self.concatenate(call.node, &parts)
            }
            Some(Operation::Format) => {
                let uses_braces =
                    matches!(call.node.file.language, Language::Python | Language::Rust | Language::CSharp);
                self.format(call.node, subject, &arguments, if uses_braces { '{' } else { '%' })
            }
            Some(Operation::Replace) => self.replace(call, subject, &arguments),
            _ if !subject.is_empty() => incomplete(subject),
            _ => self.text_of_unknown(call),
        }
    }

    /// The package's own function is followed. Any other, such as a translation or a setting with a
    /// default, is taken to pass on the text that it is given.
    fn text_of_unknown(&mut self, call: &Value<'p>) -> Vec<Text> {
        let results = self.results(call);
        let mut texts: Vec<Text> = Vec::new();
        let mut complete = true;
        for result in results.iter().take(ALTERNATIVES) {
            let found = self.step(|this| this.texts(result));
            complete &= !found.is_empty();
            texts.extend(found);
        }
        texts.truncate(ALTERNATIVES);
        if self.is_local || call.depth() > 2 || !texts.is_empty() && complete && texts.iter().all(|text| text.complete)
        {
            return if complete { texts } else { incomplete(texts) };
        }
        if let Some(default) = call.named("default") {
            texts.extend(self.texts(&default));
        }
        let reads_setting =
            words::has_word(call.node.text().split('(').next().unwrap_or_default(), &["env", "getenv", "environ"]);
        for (index, argument) in call.positional().enumerate().take(8) {
            // Following every call in the arguments as well would multiply the work at each level.
            let is_string = |value: &Value<'p>| {
                matches!(value.form(), Form::Text { .. } | Form::Join(_))
                    || call.frame.is_none() && matches!(value.form(), Form::Call { .. })
            };
            let strings: Vec<_> = self.resolve(&argument).into_iter().filter(is_string).collect();
            for given in strings.iter().flat_map(|string| self.texts(string)).collect::<Vec<_>>() {
                let is_encoded = given.as_str().len() > 40 && !given.as_str().contains('_');
                let is_text = words::is_phrase(given.as_str()) || is_encoded || reads_setting && index > 0;
                if is_text && !texts.iter().any(|text| text.as_str().contains(given.as_str().trim())) {
                    texts.push(given);
                }
            }
        }
        incomplete(texts)
    }

    /// `list.join(separator)`, `separator.join(list)`, or a function of both in either order.
    fn join(&mut self, call: &Value<'p>) -> Vec<Text> {
        let is_static = call.receiver().is_some_and(|class| words::is_one_of(class.name(), &["string", "strings"]));
        let operands: Vec<_> = call.receiver().filter(|_| !is_static).into_iter().chain(call.arguments()).collect();
        let mut lists = operands.iter().take(2).map(|operand| self.elements(operand)).enumerate();
        let (separator, elements) = match lists.find(|(_, elements)| !elements.is_empty()) {
            Some((list, elements)) => (operands.get(1 - list), elements),
            None if is_static && operands.len() > 2 => (operands.first(), operands[1..].to_vec()),
            None => return Vec::new(),
        };
        let separator = match separator {
            Some(separator) => Some(self.texts(separator)).filter(|texts| !texts.is_empty()),
            None if call.node.file.language == Language::Ruby => Some(vec![Text::known(Mapped::default())]),
            None => None,
        };
        let separator = separator.and_then(|texts| texts.into_iter().next());
        let mut parts = Vec::new();
        for (index, element) in elements.iter().enumerate() {
            // It is placed after its element, so that a finding across elements stays where they are written.
            let end = element.node.range().end;
            let between =
                Mapped::derived(separator.as_ref().map_or(" ", Text::as_str), element.node.file.source.span(end..end));
            self.charge(0, between.as_str().len());
            if self.is_stopped() {
                break;
            }
            parts.push(self.part(element));
            parts.extend((index + 1 < elements.len()).then(|| vec![Text::known(between)]));
        }
        if let Some(separator) = separator.filter(|separator| words::is_phrase(separator.as_str()) && parts.len() > 1) {
            parts[1] = vec![separator];
        }
        self.concatenate(call.node, &parts)
    }

    /// Fills the placeholders of a template, which open with `{` or with `%`.
    pub fn format(&mut self, at: Node<'p>, templates: Vec<Text>, arguments: &[Value<'p>], opener: char) -> Vec<Text> {
        let mut texts = Vec::new();
        for template in templates {
            let (text, mut parts, mut start, mut next) = (template.as_str(), Vec::new(), 0, 0);
            for (open, _) in text.match_indices(opener) {
                let Some((length, key)) = (open >= start).then(|| placeholder(&text[open..])).flatten() else {
                    continue;
                };
                let is_escape = text[open + 1..].starts_with(opener);
                parts.push(vec![template.slice(start..open + usize::from(is_escape))]);
                start = open + length;
                let argument = match key.parse::<usize>() {
                    _ if is_escape => continue,
                    Ok(index) => arguments.get(index),
                    Err(_) if key.is_empty() => {
                        next += 1;
                        arguments.get(next - 1)
                    }
                    Err(_) => arguments.iter().take(ALTERNATIVES).find(|argument| argument.name() == key),
                };
                parts.push(argument.map(|argument| self.texts(argument)).unwrap_or_default());
            }
            parts.push(vec![template.slice(start..text.len())]);
            texts.extend(self.concatenate(at, &parts));
        }
        texts.truncate(ALTERNATIVES);
        texts
    }

    fn replace(&mut self, call: &Value<'p>, subjects: Vec<Text>, arguments: &[Value<'p>]) -> Vec<Text> {
        let [old, new, ..] = arguments else { return incomplete(subjects) };
        let Some(old) = self.constant(old).filter(|old| !old.is_empty()) else { return incomplete(subjects) };
        let new = self.texts(new);
        // JavaScript's `replace` and Ruby's `sub` stop after the first.
        let is_single =
            call.name() == "sub" || call.name() == "replace" && call.node.file.language == Language::TypeScript;
        let mut texts = Vec::new();
        for subject in subjects {
            let (mut parts, mut start) = (Vec::new(), 0);
            for (at, _) in subject.as_str().match_indices(&old).take(if is_single { 1 } else { usize::MAX }) {
                self.charge(1, new.iter().map(|new| new.as_str().len() + size_of::<Text>()).sum());
                if self.is_stopped() {
                    return Vec::new();
                }
                parts.extend([vec![subject.slice(start..at)], new.clone()]);
                start = at + old.len();
            }
            parts.push(vec![subject.slice(start..subject.as_str().len())]);
            texts.extend(self.concatenate(call.node, &parts));
        }
        texts.truncate(ALTERNATIVES);
        texts
    }

    /// The file that a call reads, told by the literal parts of its path. It must belong to the package.
    fn include(&mut self, call: &Value<'p>) -> Option<Text> {
        (!self.is_local).then_some(())?;
        let mut parts = Vec::new();
        call.receiver()
            .into_iter()
            .chain(call.positional().take(1))
            .for_each(|path| self.path_parts(&path, &mut parts));
        let last = parts.iter().rposition(|part| part.contains('.') && !part.ends_with(['.', '/']))?;
        let written = parts[..=last].iter().map(|part| part.trim_matches('/')).collect::<Vec<_>>().join("/");
        let Package { files, excluded, .. } = self.project.package;
        let beside = paths::join(paths::parent(&call.node.file.source.path), &written);
        let path =
            beside.filter(|path| files.binary_search(path).or(excluded.binary_search(path)).is_ok()).or_else(|| {
                self.charge((files.len() + excluded.len()) / 16, 0);
                let ending = format!("/{}", written.trim_start_matches(['.', '/']));
                files.iter().chain(excluded).find(|path| path.ends_with(&ending) || **path == ending[1..]).cloned()
            })?;
        let source = self.project.tree.source(&path).map_err(|unread| self.refusals.push(unread)).ok()??;
        Some(Text::known(Mapped::verbatim(source.span(0..source.text.len()))))
    }

    fn path_parts(&mut self, path: &Value<'p>, parts: &mut Vec<String>) {
        let Some(path) = self.resolve(path).into_iter().next() else { return };
        let is_string = matches!(path.form(), Form::Text { .. } | Form::Join(_));
        if let Some(whole) = is_string.then(|| self.constant(&path)).flatten() {
            return parts.push(whole);
        }
        let inner: Vec<_> = match path.form() {
            Form::Join(_) | Form::Binary { .. } => path.node.children().map(|part| path.beside(part)).collect(),
            Form::Call { .. } => path.receiver().into_iter().chain(path.positional()).collect(),
            _ => return,
        };
        inner.iter().for_each(|inner| self.once(inner.node, |this| this.path_parts(inner, parts)));
    }
}

enum Operation {
    Keep,
    Trim,
    Dedent,
    Recase(fn(&str) -> String),
    Concatenate,
    Format,
    Replace,
}

impl Operation {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "str" | "string" | "tostring" | "tos" | "toowned" | "into" | "asstr" | "freeze" | "clone" | "some"
            | "raw" | "borrowed" | "valueof" | "ptr" | "toptr" | "boolptr" | "toboolptr" | "rawmessage" | "lstrip"
            | "rstrip" | "trimstart" | "trimend" | "chomp" | "squish" => Self::Keep,
            "trim" | "strip" | "trimspace" => Self::Trim,
            "dedent" | "outdent" | "cleandoc" | "trimindent" | "trimmargin" | "stripindent" | "stripindents"
            | "indoc" => Self::Dedent,
            "lower" | "tolower" | "tolowercase" | "lowercase" | "downcase" | "strtolower" => {
                Self::Recase(str::to_lowercase)
            }
            "upper" | "toupper" | "touppercase" | "uppercase" | "upcase" | "strtoupper" => {
                Self::Recase(str::to_uppercase)
            }
            "concat" | "concatcp" => Self::Concatenate,
            "format" | "formatted" | "formatdoc" | "sprintf" => Self::Format,
            "replace" | "replaceall" | "gsub" | "sub" | "strreplace" => Self::Replace,
            _ => return None,
        })
    }
}

fn incomplete(mut texts: Vec<Text>) -> Vec<Text> {
    texts.truncate(ALTERNATIVES);
    texts.iter_mut().for_each(|text| text.complete = false);
    texts
}

/// Case matters in a name. Prose keeps its own, and with it the place of each word.
fn recased(text: &Text, recase: fn(&str) -> String) -> Text {
    match text.mapped.locate(0..text.as_str().len()).filter(|_| words::is_identifier(text.as_str())) {
        Some(span) => Text { mapped: Mapped::derived(&recase(text.as_str()), span), complete: text.complete },
        None => text.clone(),
    }
}

/// The length of the placeholder that `text` starts with, and the name or number in it.
fn placeholder(text: &str) -> Option<(usize, &str)> {
    const LONGEST: usize = 64;
    let text = &text[..text.floor_char_boundary(LONGEST)];
    if text.starts_with("{{") || text.starts_with("%%") {
        return Some((2, ""));
    }
    if let Some(rest) = text.strip_prefix('{') {
        let inside = rest.split_once('}')?.0;
        let key = inside.split([':', '!']).next().unwrap_or_default();
        return key.chars().all(|letter| letter.is_alphanumeric() || letter == '_').then_some((inside.len() + 2, key));
    }
    let named = text.strip_prefix("%(").and_then(|rest| rest.split_once(')'));
    let (key, rest) = named.unwrap_or(("", &text[1..]));
    let verb = rest.trim_start_matches(|flag: char| flag.is_ascii_digit() || "+-#.".contains(flag));
    verb.starts_with(['s', 'd', 'v', 'q', 'f', 'r', 'w', 't', 'i']).then(|| (text.len() - verb.len() + 1, key))
}
