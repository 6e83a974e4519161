//! How text moves through joins, lists and the standard libraries.

use super::checks::{self, rejects_all_but};
use super::value::{Slot, Value};
use super::walk::Walk;
use crate::detect::code::call;
use crate::syntax::{Form, Language, Node};

/// An expression and its value.
pub type Operand<'p> = (Node<'p>, Value<'p>);

/// What a library call does with its operands.
enum Effect {
    /// Returns a number, a truth or a digest.
    Drops,
    /// Returns the same text in another type, case or wrapping.
    Keeps,
    /// Returns part of the text, or a changed text.
    Derives,
    Decodes,
    Replaces,
    Splices,
    Joins,
    Lists,
    /// Writes into its last argument.
    Fills,
    /// Returns what the function that it is given returns.
    Maps,
    Gets,
}

/// `name` is in lower case, without underscores.
fn effect(name: &str) -> Option<Effect> {
    const NUMBERS: [&str; 11] =
        ["int", "int32", "int64", "integer", "float", "double", "long", "number", "bool", "boolean", "u64"];
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    let stem = name.trim_end_matches("orthrow").trim_end_matches("ordefault").trim_end_matches("param");
    let is_number = NUMBERS.iter().any(|number| {
        stem.strip_suffix(number).is_some_and(|start| {
            ["", "get", "require", "required", "optional", "getoptional", "parse", "to", "as"].contains(&start)
        })
    });
    Some(match name {
        _ if is_number => Effect::Drops,
        "len" | "count" | "size" | "round" | "abs" | "min" | "max" | "floor" | "ceil" | "atoi" | "toi" | "tof"
        | "intval" | "hash" | "digest" | "hexdigest" | "hex" | "uuid" | "uuid4" | "randomuuid" | "ipaddress"
        | "strftime" | "isoformat" | "toisostring" | "tofixed" | "isinstance" | "type" | "exists" | "range"
        | "namedtemporaryfile" | "temporarydirectory" | "mkdtemp" | "mkstemp" | "tmpdir" => Effect::Drops,
        "str"
        | "string"
        | "tostring"
        | "tos"
        | "tostr"
        | "asstr"
        | "astext"
        | "asstring"
        | "strip"
        | "trim"
        | "trimspace"
        | "lstrip"
        | "rstrip"
        | "lower"
        | "upper"
        | "tolower"
        | "toupper"
        | "tolowercase"
        | "touppercase"
        | "downcase"
        | "clone"
        | "copy"
        | "toowned"
        | "into"
        | "asref"
        | "asderef"
        | "unwrap"
        | "unwrapordefault"
        | "expect"
        | "okor"
        | "okorelse"
        | "maperr"
        | "ok"
        | "some"
        | "dict"
        | "list"
        | "tuple"
        | "set"
        | "sorted"
        | "items"
        | "values"
        | "entries"
        | "iter"
        | "enumerate"
        | "cast"
        | "parse"
        | "safeparse"
        | "parseasync"
        | "modelvalidate"
        | "modeldump"
        | "fromvalue"
        | "dedent"
        | "expanduser"
        | "absolute"
        | "abspath"
        | "realpath"
        | "normpath"
        | "normalize"
        | "clean"
        | "fspath"
        | "asposix"
        | "getarguments"
        | "arguments"
        | "encode"
        | "asbytes"
        | "bytes"
        | "byte"
        | "getbytes"
        | "valueof"
        | "text"
        | "json"
        | "read"
        | "readall"
        | "collect"
        | "tostringlossy"
        | "display"
        | "sql"
        | "newreader"
        | "bytearrayinputstream"
        | "newbuffer"
        | "newbufferstring"
        | "stringio"
        | "bytesio"
        | "assign" => Effect::Keeps,
        "split" | "rsplit" | "splitn" | "fields" | "splitlines" | "partition" | "slice" | "substring" | "substr"
        | "trimprefix" | "trimsuffix" | "removeprefix" | "removesuffix" | "basename" | "dirname" | "base" | "dir"
        | "splitext" | "pop" | "shift" | "first" | "group" | "keys" | "title" | "capitalize" | "dumps" | "loads"
        | "stringify" | "marshal" | "repr" | "urlparse" | "urlsplit" | "url" | "uri" | "request" | "unquote"
        | "decodeuricomponent" | "withsuffix" | "relative" | "relpath" | "rel" | "commonpath" | "b64encode"
        | "btoa" | "quote" | "encodeuricomponent" | "urlencode" | "getdirectoryname" => Effect::Derives,
        "b64decode" | "urlsafeb64decode" | "atob" | "fromhex" | "unhexlify" | "decodestring" | "decompress"
        | "base64decode" | "decode64" | "frombase64string" | "fromcharcode" => Effect::Decodes,
        "replace" | "replaceall" | "sub" | "gsub" | "replaceallstring" | "strreplace" | "pregreplace" => {
            Effect::Replaces
        }
        "format" | "format!" | "formatted" | "sprintf" | "sprint" | "concat" | "substitute" | "joinpath"
        | "resolve" | "path" | "purepath" | "combine" | "urljoin" | "file" | "of" | "new" | "from" => Effect::Splices,
        "join" | "implode" | "jointostring" => Effect::Joins,
        "append" | "arg" | "args" | "aslist" | "listof" | "arrayof" | "vec" | "vec!" => Effect::Lists,
        "unmarshal" | "bindarguments" | "decode" | "weakdecode" => Effect::Fills,
        "map" | "flatmap" | "then" | "andthen" | "let" | "select" | "tothread" => Effect::Maps,
        "filter" | "find" | "foreach" | "each" | "sort" | "catch" | "unwrapor" | "unwraporelse" | "orelse" => {
            Effect::Keeps
        }
        _ if starts(&["get", "require", "optional", "opt"])
            || matches!(name, "fetch" | "dig" | "input" | "parsestring" | "parseargument") =>
        {
            Effect::Gets
        }
        _ => return None,
    })
}

/// Whether a method of this name is more likely the standard library's than the package's own.
pub fn is_common(name: &str) -> bool {
    name.len() <= 3 || effect(name).is_some_and(|effect| !matches!(effect, Effect::Gets))
}

impl<'p> Walk<'_, 'p> {
    /// The result of a call to code that is not in the package. `operands` start with the receiver if `is_method`.
    pub fn library_call(
        &mut self,
        node: Node<'p>,
        name: &str,
        mut operands: Vec<Operand<'p>>,
        is_method: bool,
    ) -> Value<'p> {
        let all = |operands: Vec<Operand<'p>>| {
            operands.into_iter().map(|(_, value)| value).reduce(Value::or).unwrap_or_default().map(|_| ())
        };
        let derived = |value: Value<'p>| Value { lead: value.lead, ..value.member(node.text()) };
        match effect(name) {
            Some(Effect::Drops) => Value::default(),
            // `request.string("name")`.
            Some(Effect::Keeps) if is_method && matches!(name, "string" | "str" | "text") && operands.len() > 1 => {
                look_up(&operands[0].1, operands[1].0, &operands[1].1)
            }
            Some(Effect::Keeps) if name == "dict" => object(operands),
            Some(Effect::Keeps) if name == "safeparse" => {
                all(operands.split_off(usize::from(is_method))).held_under("data")
            }
            Some(Effect::Keeps) => all(operands),
            Some(Effect::Derives) => derived(all(operands)),
            Some(Effect::Decodes) => derived(all(operands)).or(self.unknown()),
            Some(Effect::Replaces) => self.replace(node, operands),
            Some(Effect::Splices) if name == "from" && operands.len() > 1 => all(operands).or(self.unknown()),
            Some(Effect::Splices)
                if name == "format"
                    || name == "substitute"
                    || name == "formatted"
                    || name == "sprintf"
                    || name == "format!" =>
            {
                // In `"%s/items"` the first value leads, not the pattern.
                let starts_with_hole =
                    |(pattern, _): &Operand<'p>| pattern.string().is_some_and(|text| text.starts_with(['%', '{']));
                if operands.len() > 1 && starts_with_hole(&operands[0]) {
                    operands.swap(0, 1);
                }
                splice(node, operands)
            }
            Some(Effect::Joins) if !self.joins_paths(node) => all(operands).map(|taint| {
                taint.history.spliced = true;
                taint.history.slot = Slot::First;
            }),
            Some(Effect::Splices | Effect::Joins) => splice(node, operands),
            Some(Effect::Lists) => list(operands),
            Some(Effect::Fills) => match operands.pop() {
                Some((target, _)) if node.file.language == Language::Go && !operands.is_empty() => {
                    self.bind(target, all(operands));
                    Value::default()
                }
                last => all(operands.into_iter().chain(last).collect()),
            },
            Some(Effect::Maps) => match operands.pop() {
                Some((function, result)) if function.is_function() => result,
                Some((_, items)) if operands.last().is_some_and(|(function, _)| function.text() == "str") => items,
                // `map(quote, parts)`: the function may be a cure.
                last => all(operands.into_iter().chain(last).collect()).map(|taint| taint.history.doubtful = true),
            },
            Some(Effect::Gets) if node.text().starts_with("Paths.") => splice(node, operands),
            Some(Effect::Gets) if operands.len() > 1 => look_up(&operands[0].1, operands[1].0, &operands[1].1),
            // A method is asked about its arguments more often than it returns them.
            _ => {
                operands.truncate(if is_method { 1 } else { usize::MAX });
                derived(all(operands)).map(|taint| taint.history.doubtful = true).or(self.unknown())
            }
        }
    }

    fn joins_paths(&self, node: Node<'p>) -> bool {
        let spelled = call::callee(node).map(|callee| self.engine.lookup.spell(callee)).unwrap_or_default();
        let has_separator = call::arguments(node).first().is_none_or(|first| matches!(first.form(), Form::Text { .. }));
        spelled.to_lowercase().contains("path")
            || spelled.starts_with("File.")
            || (node.file.language == Language::Rust && !has_separator)
    }

    /// Removing all but some characters cures. So does escaping a quote, for the rules that say how.
    fn replace(&mut self, node: Node<'p>, mut operands: Vec<Operand<'p>>) -> Value<'p> {
        let keeps_few = operands
            .iter()
            .take(2)
            .filter_map(|(operand, _)| self.regex_text(*operand))
            .any(|pattern| rejects_all_but(&pattern));
        let texts: Vec<_> = operands.iter().skip(1).filter_map(|(operand, _)| operand.string()).collect();
        let escaped = self
            .engine
            .lookup
            .table
            .select(|_, matcher| matcher.escapes.iter().any(|escape| texts.iter().any(|text| text == escape)));
        if keeps_few {
            return Value::default();
        }
        // `template.replace("{name}", name)` splices, where `name.replace(...)` only edits.
        let inserted = operands.pop().filter(|(_, value)| !value.taints.is_empty());
        let edited = operands.into_iter().find(|(operand, value)| {
            !value.taints.is_empty() || !matches!(operand.form(), Form::Text { .. } | Form::Literal)
        });
        let is_subject_last =
            matches!(node.name(), Some("sub" | "str_replace" | "preg_replace")) && node.file.language != Language::Ruby;
        let parts = edited.filter(|_| !is_subject_last).into_iter().chain(inserted).collect();
        // Whoever escapes the backslash, or a whole class of characters, is quoting for some language.
        let quotes = texts.iter().any(|text| ["\\\\", "\\$&", "\\$1", "\\\\\\1"].contains(&&**text));
        splice(node, parts).map(|taint| {
            taint.history.cured |= escaped;
            taint.history.doubtful |= quotes;
        })
    }
}

/// The text of a key that is written as a string.
pub fn key_text(key: Node<'_>) -> Option<&str> {
    match key.form() {
        Form::Text { content, .. } => key.file.source.text.get(content.clone()),
        _ => None,
    }
}

/// `object[index]`. Finding a key in a table shows that it is one of the table's own.
pub fn look_up<'p>(object: &Value<'p>, index: Node<'p>, key: &Value<'p>) -> Value<'p> {
    match key_text(index) {
        Some(name) => object.member(name),
        None => Value { if_true: checks::cure(key), ..object.clone().element().member("[]()") },
    }
}

/// Texts that are joined into one.
pub fn splice<'p>(node: Node<'p>, mut parts: Vec<Operand<'p>>) -> Value<'p> {
    parts.retain(|(part, _)| key_text(*part) != Some(""));
    if parts.len() < 2 {
        return parts.pop().map_or_else(Value::default, |(_, value)| value.map(|_| ()));
    }
    if parts.iter().any(|(part, _)| matches!(part.form(), Form::List(_))) && matches!(node.form(), Form::Join(_)) {
        return list(parts);
    }
    let lead = parts[0].1.lead.unwrap_or(parts[0].0);
    let mut before = None;
    let mut joined = Value { lead: Some(lead), ..Value::default() };
    for (written, part) in parts {
        joined.add(part.taints.into_iter().map(|mut taint| {
            if before.is_some() {
                taint.history.before = taint.history.before.or(before);
                (taint.history.lead, taint.history.resolved) = (Some(lead), 0);
            }
            (taint.history.spliced, taint.history.slot) = (true, Slot::First);
            taint.under.clear();
            taint.pass(node);
            taint
        }));
        before = Some(written);
    }
    joined
}

/// Values side by side, which may be a program and its arguments.
pub fn list(items: Vec<Operand<'_>>) -> Value<'_> {
    let Some((first, first_value)) = items.first() else { return Value::default() };
    // A pair of results is judged by its error in Go, and by its first half elsewhere.
    let status = if first.file.language == Language::Go { &items[items.len() - 1].1 } else { first_value };
    let lead = first_value.lead.unwrap_or(*first);
    let mut all = Value { taints: Vec::new(), lead: Some(lead), ..status.clone() };
    let has_interpreter = items.iter().take(3).any(|(item, value)| is_interpreter(value.lead.unwrap_or(*item)));
    let mut after_flag = false;
    for (position, (item, value)) in items.into_iter().enumerate() {
        // .NET takes all the arguments as one string.
        let holds_flag = item.file.language == Language::CSharp && value.lead.is_some_and(is_script_flag);
        all.add(value.taints.into_iter().map(|mut taint| {
            let history = &mut taint.history;
            if position > 0 {
                history.slot = history.slot.max(if after_flag || holds_flag { Slot::Flagged } else { Slot::Later });
                history.lead = history.lead.or(Some(lead));
            }
            if has_interpreter && history.slot == Slot::Flagged {
                history.slot = Slot::Script;
            }
            taint
        }));
        after_flag = is_script_flag(item) || call::arguments(item).pop().is_some_and(is_script_flag);
    }
    all
}

/// An object, or the arguments of a constructor.
pub fn object(entries: Vec<Operand<'_>>) -> Value<'_> {
    Value::of(entries.into_iter().flat_map(|(entry, value)| {
        match entry.name().filter(|_| matches!(entry.form(), Form::Pair { .. })) {
            Some(key) => value.held_under(key).taints,
            None => value.taints,
        }
    }))
}

fn is_script_flag(node: Node<'_>) -> bool {
    let flag = key_text(node).and_then(|text| text.split(' ').next()).unwrap_or_default().to_lowercase();
    ["-c", "-lc", "-ic", "-e", "--eval", "/c", "/k", "-command", "-r"].contains(&flag.as_str())
}

fn is_interpreter(node: Node<'_>) -> bool {
    const NAMES: [&str; 18] = [
        "sh",
        "bash",
        "zsh",
        "dash",
        "ash",
        "cmd",
        "powershell",
        "pwsh",
        "python",
        "python3",
        "node",
        "ruby",
        "perl",
        "php",
        "osascript",
        "shell",
        "executable",
        "execpath",
    ];
    let text = key_text(node).unwrap_or(node.text()).trim_end_matches(".exe");
    let program = text.rsplit(['/', '\\', '.']).next().unwrap_or(text);
    // A variable called `cmd` is a command, not the Windows shell.
    NAMES.iter().any(|name| name.eq_ignore_ascii_case(program)) && (key_text(node).is_some() || program != "cmd")
}
