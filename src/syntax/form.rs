//! The form that every language is lowered to. Sugar is gone, and statements keep their order.

use std::ops::Range;

use super::Quoting;

/// A node of one [`File`](super::File). [`Node::at`](super::Node::at) follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub(super) u32);

/// Parentheses, casts, `await`, `&`, `*` and `?` leave no node: they stand for their operand.
#[derive(Debug)]
pub enum Form {
    /// A string, or one fixed stretch of a template. `content` leaves out the quotes.
    Text {
        content: Range<usize>,
        quoting: Quoting,
    },
    /// A number, a boolean, a null or a regular expression.
    Literal,
    /// A template, adjacent strings, or a chain of `+`.
    Join(Vec<Id>),
    /// An identifier, without PHP's `$`. Its source text is the name.
    Name,
    /// `a.b`, `a::b` or `a->b`. `name` is a [`Form::Name`].
    Member {
        object: Id,
        name: Id,
    },
    /// `a[b]`, and a generic type. Several indices are one [`Form::List`].
    Index {
        object: Id,
        index: Id,
    },
    /// Also `new`, a macro, a tagged template, and a shell command in backticks, whose callee is the
    /// name `` ` ``. A named argument is a [`Form::Pair`], and a trailing block is the last argument.
    Call {
        callee: Id,
        arguments: Vec<Id>,
        types: Vec<Id>,
    },
    /// A key that is written bare is a [`Form::Name`].
    Pair {
        key: Id,
        value: Id,
    },
    Spread(Id),
    /// A dictionary or a struct literal, or a pattern that takes one apart.
    Object {
        of_type: Option<Id>,
        entries: Vec<Id>,
    },
    /// An array, a tuple or a set, or a pattern that takes one apart. A comprehension holds one loop.
    List(Vec<Id>),
    Function(Box<Function>),
    Class(Box<Class>),
    Binding(Box<Binding>),
    Import(Box<Import>),
    /// A statement or an expression.
    If {
        condition: Id,
        then: Id,
        otherwise: Option<Id>,
    },
    /// `switch`, `match`, `when` or `case`. Each arm is a [`Form::Pair`] of a list of patterns, empty
    /// for the default, and a body.
    Switch {
        subject: Option<Id>,
        arms: Vec<Id>,
    },
    Binary {
        operator: Operator,
        left: Id,
        right: Id,
    },
    Not(Id),
    /// `target` takes each element of `source`. Without a target, `source` is the condition.
    Loop {
        target: Option<Id>,
        source: Option<Id>,
        body: Id,
    },
    Try {
        body: Id,
        handlers: Vec<Id>,
        finally: Option<Id>,
    },
    /// Also the last expression of a function, where the language returns it.
    Return(Option<Id>),
    Raise(Option<Id>),
    /// `break` or `continue`.
    Jump,
    /// Statements. As an expression it has the value of the last.
    Block(Vec<Id>),
    /// Whatever is not modelled, a syntax error included.
    Other(Vec<Id>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    And,
    /// Also `??` and `?:`.
    Or,
    Equal,
    NotEqual,
    In,
    NotIn,
    /// `<`, `<=`, `>` or `>=`.
    Order,
    /// `%`, which formats a string in Python and Ruby.
    Percent,
    /// `/`, which joins paths in Python.
    Slash,
    Other,
}

#[derive(Debug)]
pub struct Function {
    pub name: Option<Id>,
    /// A Go method's receiver, as a [`Form::Binding`].
    pub receiver: Option<Id>,
    /// Each a [`Form::Binding`]. Python's `self` is one of them.
    pub parameters: Vec<Id>,
    /// Decorators, annotations and attributes, each a name, a member or a call.
    pub attributes: Vec<Id>,
    pub doc: Option<Id>,
    /// A [`Form::Block`], or the [`Form::Return`] of a function that is one expression.
    pub body: Id,
}

/// Also a struct, an enum, an interface, a module and a Rust `impl`.
#[derive(Debug, Default)]
pub struct Class {
    pub name: Option<Id>,
    /// Each a type, or a call of its constructor.
    pub bases: Vec<Id>,
    pub attributes: Vec<Id>,
    pub doc: Option<Id>,
    /// A field is a [`Form::Binding`].
    pub members: Vec<Id>,
}

/// An assignment, or the declaration of a variable, a parameter or a field.
#[derive(Debug)]
pub struct Binding {
    pub mode: Mode,
    /// A name, a member, an index, or an object or list pattern.
    pub target: Id,
    pub of_type: Option<Id>,
    /// For a parameter, its default.
    pub value: Option<Id>,
    /// A Go struct tag gives one [`Form::Pair`] for each key.
    pub attributes: Vec<Id>,
    pub doc: Option<Id>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Declare,
    Assign,
    /// `+=` and its like: the old value lives on in the new.
    Update,
}

/// One name that an import brings in.
#[derive(Debug)]
pub struct Import {
    /// As written: `os.path`, `..tools`, `./tools.js`, `os/exec`. Other separators become dots.
    pub module: String,
    /// `None` for the module itself.
    pub member: Option<String>,
    /// What it is called here. `None` if all of the module's names come in.
    pub local: Option<String>,
}

impl Binding {
    pub(super) fn new(mode: Mode, target: Id, value: Option<Id>) -> Self {
        Self { mode, target, of_type: None, value, attributes: Vec::new(), doc: None }
    }
}

impl Function {
    pub(super) fn new(name: Option<Id>, parameters: Vec<Id>, body: Id) -> Self {
        Self { name, receiver: None, parameters, attributes: Vec::new(), doc: None, body }
    }
}

impl From<Binding> for Form {
    fn from(binding: Binding) -> Self {
        Self::Binding(Box::new(binding))
    }
}

impl From<Function> for Form {
    fn from(function: Function) -> Self {
        Self::Function(Box::new(function))
    }
}

impl From<Class> for Form {
    fn from(class: Class) -> Self {
        Self::Class(Box::new(class))
    }
}

impl Form {
    /// Appends the children, in the order in which they run.
    pub(super) fn push_children(&self, all: &mut Vec<Id>) {
        match self {
            Self::Text { .. } | Self::Literal | Self::Name | Self::Import(_) | Self::Jump => {}
            Self::Join(parts) | Self::List(parts) | Self::Block(parts) | Self::Other(parts) => all.extend(parts),
            Self::Member { object: first, name: second }
            | Self::Index { object: first, index: second }
            | Self::Pair { key: first, value: second }
            | Self::Binary { left: first, right: second, .. } => all.extend([first, second]),
            Self::Call { callee, arguments, types } => all.extend([callee].into_iter().chain(types).chain(arguments)),
            Self::Spread(inner) | Self::Not(inner) => all.push(*inner),
            Self::Object { of_type: first, entries: rest } | Self::Switch { subject: first, arms: rest } => {
                all.extend(first.iter().chain(rest));
            }
            Self::Function(function) => {
                all.extend(function.attributes.iter().chain(&function.receiver).chain(&function.name));
                all.extend(function.parameters.iter().chain(&function.doc).chain([&function.body]));
            }
            Self::Class(class) => {
                all.extend(class.attributes.iter().chain(&class.name).chain(&class.bases));
                all.extend(class.doc.iter().chain(&class.members));
            }
            Self::Binding(binding) => {
                all.extend(binding.doc.iter().chain(&binding.attributes).chain([&binding.target]));
                all.extend(binding.of_type.iter().chain(&binding.value));
            }
            Self::If { condition, then, otherwise } => all.extend([condition, then].into_iter().chain(otherwise)),
            Self::Loop { target, source, body } => all.extend(source.iter().chain(target).chain([body])),
            Self::Try { body, handlers, finally } => all.extend([body].into_iter().chain(handlers).chain(finally)),
            Self::Return(value) | Self::Raise(value) => all.extend(value),
        }
    }
}
