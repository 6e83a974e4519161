//! Every declaration of a package, each listed once.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::evaluator::{Evaluator, Value};
use super::fields::Declaration;
use super::project::Project;
use super::record::type_name;
use crate::input::Unread;
use crate::surface::{Field, Item, Kind, Role};
use crate::syntax::{File, Form, Id, Node};

/// Helpers and loops around a declaration that are followed outwards.
const WRAPPERS: usize = 3;

pub struct Catalogue {
    pub items: Vec<Item>,
    pub code: Vec<Code>,
    pub unread: Vec<Unread>,
}

/// What a [`Tool`](super::Tool) is made from.
pub struct Code {
    pub name: String,
    pub declaration: Place,
    pub handlers: Vec<Place>,
    pub descriptions: Vec<Place>,
}

/// A node, in a form that its project can keep.
pub struct Place {
    unit: usize,
    id: Id,
}

impl Place {
    fn of(project: &Project<'_>, node: Node<'_>) -> Option<Self> {
        Some(Self { unit: project.position(&node.file.source.path)?, id: node.id })
    }

    pub fn node<'p>(&self, project: &'p Project<'_>) -> Option<Node<'p>> {
        Some(project.units[self.unit].file()?.node(self.id))
    }
}

impl Catalogue {
    pub fn of(project: &Project<'_>) -> Self {
        let units = project.units.par_iter().filter(|unit| unit.may_declare);
        let read: Vec<_> = units.filter_map(|unit| Some(declarations(project, unit.file()?))).collect();
        let (found, refusals): (Vec<_>, Vec<_>) = read.into_iter().unzip();
        let mut catalogue = Self { items: Vec::new(), code: Vec::new(), unread: refusals.concat() };
        for declaration in merge(found.into_iter().flatten().collect()) {
            let is_telling = |text: &Field| {
                text.complete || !declaration.is_name_guessed || text.as_str().split_ascii_whitespace().nth(3).is_some()
            };
            let is_known = declaration.description().is_some_and(is_telling)
                || declaration.kind != Kind::Instructions
                    && !declaration.is_name_guessed
                    && declaration.fields[0].complete;
            let Declaration { kind, name, node, mut fields, handlers, descriptions, .. } = declaration;
            let places = |nodes: Vec<Node<'_>>| {
                let mut seen = FxHashSet::default();
                nodes
                    .into_iter()
                    .filter(|&node| seen.insert(node))
                    .filter_map(|node| Place::of(project, node))
                    .collect()
            };
            if let Some(declaration) = Place::of(project, node).filter(|_| kind == Kind::Tool) {
                let (handlers, descriptions) = (places(handlers), places(descriptions));
                catalogue.code.push(Code { name: name.clone(), declaration, handlers, descriptions });
            }
            if is_known {
                let mut seen = FxHashSet::default();
                fields.retain(|field| seen.insert((field.name.clone(), field.as_str().to_owned())));
                catalogue.items.push(Item {
                    kind,
                    name,
                    server: project.package.root.clone(),
                    span: node.span(),
                    fields,
                });
            }
        }
        catalogue
    }
}

fn declarations<'p>(project: &'p Project<'p>, file: &'p File) -> (Vec<Declaration<'p>>, Vec<Unread>) {
    let mut evaluator = Evaluator::new(project, file);
    let mut found = Vec::new();
    for value in file.root().descendants().map(Value::of) {
        if matches!(value.form(), Form::Name | Form::Text { .. } | Form::Member { .. }) || evaluator.is_stopped() {
            continue;
        }
        evaluator.declare(&value, value.node, WRAPPERS, &mut found);
        let handlers: Vec<_> = evaluator.dispatchers(&value).iter().map(|handler| handler.node).collect();
        found.extend(
            (!handlers.is_empty()).then(|| Declaration { handlers, ..Declaration::new(Kind::Tool, value.node) }),
        );
    }
    (found, evaluator.refusals)
}

impl<'p> Evaluator<'p> {
    /// Adds what `value` declares, as declared at `place`. Says whether any description was found.
    fn declare(
        &mut self,
        value: &Value<'p>,
        place: Node<'p>,
        wrappers: usize,
        found: &mut Vec<Declaration<'p>>,
    ) -> bool {
        self.begin();
        (self.unbound, self.place) = (None, Some(place));
        let Some((kind, mut record)) = self.recognise(value) else { return false };
        record.default_name = record.default_name.or_else(|| type_name(place));
        let while_recognising = self.unbound.take();
        let mut declaration = Declaration { node: place, ..self.outline(kind, &record) };
        let is_described = declaration.description().is_some();
        let binder = self.unbound.or(while_recognising.filter(|binder| !is_described || !binder.is_function()));
        let is_vague = !is_described
            || declaration.is_name_guessed && kind != Kind::Instructions
            || !declaration.fields[0].complete;
        if let Some(binder) = binder.filter(|binder| wrappers > 0 && (is_vague || !binder.is_function())) {
            let before = found.len();
            let mut any = false;
            for (context, place) in self.contexts(value, binder) {
                any |= !self.is_stopped() && self.declare(&context, place, wrappers - 1, found);
            }
            if any {
                return true;
            }
            found.truncate(before);
        }
        self.fill(&record, &mut declaration);
        found.push(declaration);
        is_described
    }
}

/// One declaration is often seen twice: as a literal, and in the call or the loop that registers it.
fn merge(mut found: Vec<Declaration<'_>>) -> Vec<Declaration<'_>> {
    // The best account of each comes first.
    found.sort_by_key(|declaration| {
        (declaration.description().is_none(), declaration.is_name_guessed, declaration.name.is_empty())
    });
    let mut merged: Vec<Declaration<'_>> = Vec::new();
    let (mut by_text, mut by_both, mut by_name) = (FxHashMap::default(), FxHashMap::default(), FxHashMap::default());
    for declaration in found {
        let telling = declaration.description().or(declaration.fields.first().filter(|_| !declaration.name.is_empty()));
        let Some(text) = telling.map(|field| (declaration.kind, origin(field))) else {
            merged.push(declaration);
            continue;
        };
        let named = (text.clone(), declaration.name.clone());
        let yields = |first: &&usize| {
            declaration.is_name_guessed && (!merged[**first].is_name_guessed || declaration.name.is_empty())
        };
        let name = (declaration.kind, declaration.name.clone());
        // A name without a description only refers to the declaration that has one.
        let referred = by_name.get(&name).filter(|_| declaration.description().is_none());
        match by_both.get(&named).or(by_text.get(&text).filter(yields)).or(referred).copied() {
            Some(first) => absorb(&mut merged[first], declaration),
            None => {
                by_text.entry(text).or_insert(merged.len());
                by_both.insert(named, merged.len());
                by_name.entry(name).or_insert(merged.len());
                merged.push(declaration);
            }
        }
    }
    merged.sort_by_key(|declaration| (declaration.node.file.source.path.as_str(), declaration.node.range().start));
    merged
}

/// Tells a text from its twin that is written elsewhere.
fn origin(field: &Field) -> (String, usize, String) {
    let span = field.text.spans(0..field.as_str().len()).next().unwrap_or_else(|| field.span.clone());
    (span.path().to_owned(), span.range.start, field.as_str().to_owned())
}

fn absorb<'p>(kept: &mut Declaration<'p>, other: Declaration<'p>) {
    // It is declared where its description is given.
    let given = kept.description().map(|description| description.span.clone());
    let holds = |node: Node<'p>| {
        given
            .as_ref()
            .is_some_and(|given| given.path() == node.file.source.path && node.range().contains(&given.range.start))
    };
    if !holds(kept.node) && holds(other.node) {
        kept.node = other.node;
    }
    kept.fields.extend(other.fields.into_iter().filter(|field| field.name != "name" || field.role != Role::Name));
    kept.handlers.extend(other.handlers);
    kept.descriptions.extend(other.descriptions);
}
