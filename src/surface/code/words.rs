//! What the words of an identifier, and the look of a text, say about its part in a declaration.

use crate::surface::Kind;

/// The part that a value plays in a declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Name,
    /// Serves as the name where there is none, or where the name is a label for people.
    Identifier,
    Description,
    Title,
    Schema,
    Output,
    Annotations,
    Handler,
    Uri,
    /// A call that declares one parameter.
    Parameter,
    /// Any other part that a client is sent.
    Extra,
}

/// What an identifier says of the things that it names or holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hint {
    Is(Kind),
    /// Something near a declaration that is none, such as `ToolResult` or `PromptArgument`.
    IsNot,
}

/// In lower case and without separators, so that `input_schema` is `InputSchema`.
pub fn plain(identifier: &str) -> String {
    identifier.chars().filter(char::is_ascii_alphanumeric).map(|letter| letter.to_ascii_lowercase()).collect()
}

pub fn is_one_of(word: &str, known: &[&str]) -> bool {
    known.iter().any(|known| known.eq_ignore_ascii_case(word))
}

/// Whether `word` is among the words of `list`, in any case.
pub fn is_listed(word: &str, list: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known.eq_ignore_ascii_case(word))
}

/// The words of `newMCPTool` or `new_mcp_tool`.
pub fn split(identifier: &str) -> impl Iterator<Item = &str> {
    let mut rest = identifier;
    std::iter::from_fn(move || {
        rest = rest.trim_start_matches(|first: char| !first.is_ascii_alphabetic());
        let capitals = rest.bytes().take_while(u8::is_ascii_uppercase).count();
        let small = rest.bytes().skip(capitals).take_while(u8::is_ascii_lowercase).count();
        let word;
        (word, rest) = rest.split_at(if capitals > 1 && small > 0 { capitals - 1 } else { capitals + small });
        (!word.is_empty()).then_some(word)
    })
}

pub fn has_word(identifier: &str, known: &[&str]) -> bool {
    split(identifier).any(|word| is_one_of(word, known))
}

pub fn ends_with_word(identifier: &str, known: &[&str]) -> bool {
    split(identifier).last().is_some_and(|word| is_one_of(word, known))
}

pub fn hint(identifier: &str) -> Option<Hint> {
    const NEIGHBOURS: &str = "annotation annotations arg args argument arguments call calls category categories choice \
        content contents context error errors exception group groups input link message messages name names option output \
        param parameter parameters params property reference request response result results use";
    split(identifier).fold(None, |hint, word| match hint {
        _ if is_one_of(word, &["tool", "tools"]) => Some(Hint::Is(Kind::Tool)),
        _ if is_one_of(word, &["prompt", "prompts"]) => Some(Hint::Is(Kind::Prompt)),
        _ if is_one_of(word, &["resource", "resources"]) => Some(Hint::Is(Kind::Resource)),
        Some(_) if is_listed(word, NEIGHBOURS) => Some(Hint::IsNot),
        _ => hint,
    })
}

/// What a function, type or decorator of this name would declare: `registerTool` does, `callTool` does not.
pub fn declares(identifier: &str) -> Option<Kind> {
    const USES: &str = "assert call check delete disable enable exec execute expect fetch find get handle has invoke \
        is list load log lookup parse read remove require run should test track use validate verify";
    const QUALIFIERS: &str = "async attribute base builder config declaration def definition descriptor entry factory \
        for from function handler if impl info meta metadata registration schema spec specification task template v with \
        wrapper";
    if matches!(identifier, "KernelFunction" | "kernel_function" | "FunctionDeclaration" | "FunctionDefinition") {
        return Some(Kind::Tool);
    }
    let Some(Hint::Is(kind)) = hint(identifier) else { return None };
    let words: Vec<_> = split(identifier).collect();
    let (first, last) =
        (words.iter().position(|word| hint(word).is_some())?, words.iter().rposition(|word| hint(word).is_some())?);
    let declares = !words[..first].iter().any(|word| is_listed(word, USES))
        && !words[last].ends_with(['s', 'S'])
        && words.get(last + 1).is_none_or(|word| is_listed(word, QUALIFIERS));
    declares.then_some(kind)
}

/// Whether a method of this name makes what its class stands for, as in `Tool.from_function`.
pub fn constructs(method: &str) -> bool {
    split(method)
        .next()
        .is_some_and(|verb| is_one_of(verb, &["from", "new", "create", "builder", "define", "of", "make"]))
}

/// The part that a key, a field or a setter names.
pub fn slot(key: &str) -> Option<Slot> {
    let key = plain(key);
    let mut key = key.as_str();
    for prefix in ["with", "set", "get", "raw", "tool", "prompt", "resource", "template"] {
        key = key.strip_prefix(prefix).unwrap_or(key);
    }
    Some(match key {
        "name" | "nameoverride" => Slot::Name,
        "description" | "desc" | "descriptionoverride" => Slot::Description,
        "id" | "key" | "method" | "slug" => Slot::Identifier,
        "title" | "titleannotation" => Slot::Title,
        "outputschema" | "returnschema" => Slot::Output,
        "parameters" | "params" | "args" | "arguments" | "input" | "inputs" | "argsshape" | "inputtype" => Slot::Schema,
        "annotations" => Slot::Annotations,
        "uri" | "uritemplate" => Slot::Uri,
        "meta" | "mimetype" | "examples" => Slot::Extra,
        _ if key.ends_with("schema") => Slot::Schema,
        _ if is_handler(key) => Slot::Handler,
        _ => return None,
    })
}

fn is_handler(key: &str) -> bool {
    const HANDLERS: &str = "apply arun call callback callhandler calltool cb coroutine execute executeasync fn forward \
        func function handle handler implementation invoke invokeasync load oninvoketool perform run runtool";
    is_listed(key, HANDLERS)
}

/// The MCP annotation that a key or an option such as `WithReadOnlyHintAnnotation` sets.
pub fn annotation(key: &str) -> Option<&'static str> {
    let key = plain(key);
    let key = key.trim_start_matches("with").trim_end_matches("annotation").trim_end_matches("hint");
    let names = ["readOnlyHint", "destructiveHint", "idempotentHint", "openWorldHint"];
    names.into_iter().find(|name| name.trim_end_matches("Hint").eq_ignore_ascii_case(key))
}

/// Whether a call of this name declares one parameter, given its name first: `WithString`, `addNumberProperty`.
pub fn declares_parameter(callee: &str) -> bool {
    const TYPES: [&str; 8] = ["string", "number", "integer", "boolean", "bool", "object", "array", "any"];
    ends_with_word(callee, &["property", "param", "parameter", "argument", "required", "optional"])
        || callee.starts_with("With") && ends_with_word(callee, &TYPES)
}

pub fn is_identifier(text: &str) -> bool {
    (1..=128).contains(&text.len()) && !text.contains(|letter: char| letter.is_whitespace()) && !text.contains("://")
}

/// Several words, or a script that does not separate them.
pub fn is_phrase(text: &str) -> bool {
    text.trim().contains(char::is_whitespace) || text.chars().filter(|letter| letter.len_utf8() > 2).nth(3).is_some()
}

/// Keys that a tool has, and a command of a command line does not.
pub fn is_tool_key(key: &str) -> bool {
    let key = plain(key);
    key.ends_with("schema") || matches!(key.as_str(), "parameters" | "handler" | "execute" | "func" | "fn")
}

pub fn is_instructions(key: &str) -> bool {
    key.ends_with("nstructions")
        && is_listed(&plain(key), "instructions withinstructions setinstructions serverinstructions")
}
