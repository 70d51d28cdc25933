//! Names with braces or `*`, each of which stands for many.

use std::fmt::Write;

use super::document::{Text, Value};
use super::scope::{IndexSet, Number, Range, Scope};
use crate::Error;
use crate::input::{Names, Span, bounds, natural_order, quoted};
use crate::read::ascending;

/// A name as it is written, such as `busy{(i + 1) % N}` or `busy{0..N}`.
pub(super) struct Template<'a> {
    pub(super) text: Text<'a>,
    /// Empty where the name is just its text.
    parts: Vec<Part<'a>>,
    pub(super) indices: IndexSet,
}

enum Part<'a> {
    Letters(String),
    Number(Number<'a>),
    Range(Box<Range<'a>>),
}

type Visit<'v> = &'v mut dyn FnMut(&str) -> Result<(), Error>;

impl<'a> Template<'a> {
    pub(super) fn new(scope: &Scope<'a>, text: Text<'a>) -> Result<Self, Error> {
        let (mut parts, mut indices, mut position) = (Vec::new(), 0, 0);
        while scope.reads_braces
            && let Some(offset) = text.value[position..].find(['{', '}'])
        {
            let brace = position + offset;
            let rest = &text.value[brace..];
            if rest.starts_with("{{") || rest.starts_with("}}") {
                parts.push(Part::Letters(text.value[position..=brace].to_owned()));
                position = brace + 2;
                continue;
            }
            let Some(length) = rest.find('}').filter(|&length| length > 0) else {
                let error = text.part(brace..brace + 1).error("this brace has no partner");
                return Err(error.with_help("write `{{` or `}}` for a brace in a name"));
            };
            parts.push(Part::Letters(text.value[position..brace].to_owned()));
            let inner = text.part(brace + 1..brace + length);
            if inner.value.contains("..") {
                let range = scope.range(&inner)?;
                indices |= range.indices;
                parts.push(Part::Range(Box::new(range)));
            } else {
                let number = scope.number(&inner)?;
                indices |= number.indices;
                parts.push(Part::Number(number));
            }
            position = brace + length + 1;
            if parts.len() > bounds::NESTING {
                let limit = bounds::NESTING / 2;
                let message = format!("this name has more braces than the limit of {limit}");
                return Err(text.span().limit(message).with_help("use a shorter name"));
            }
        }
        if !parts.is_empty() {
            parts.push(Part::Letters(text.value[position..].to_owned()));
        }
        Ok(Self { text, parts, indices })
    }

    pub(super) fn list(scope: &Scope<'a>, texts: Vec<Text<'a>>) -> Result<Vec<Self>, Error> {
        texts.into_iter().map(|text| Self::new(scope, text)).collect()
    }

    /// Whether it stands for a list of things even where every index has a value.
    pub(super) fn is_plural(&self) -> bool {
        self.parts.iter().any(|part| matches!(part, Part::Range(_))) || self.is_pattern()
    }

    pub(super) fn is_pattern(&self) -> bool {
        let has_star = |part: &Part<'_>| matches!(part, Part::Letters(it) if it.contains('*'));
        match self.parts.is_empty() {
            true => self.text.value.contains('*'),
            false => self.parts.iter().any(has_star),
        }
    }

    /// Calls `visit` with each name that it stands for, while its indices have their values.
    pub(super) fn for_each(&self, scope: &Scope<'_>, visit: Visit<'_>) -> Result<(), Error> {
        scope.repeat(self.indices, &mut || {
            scope.spend(1 + self.text.value.len() / 32, &self.text)?;
            match self.parts.is_empty() {
                true => visit(&self.text.value),
                false => self.spell(scope, &self.parts, &mut String::new(), visit),
            }
        })
    }

    fn spell(
        &self,
        scope: &Scope<'_>,
        parts: &[Part<'_>],
        name: &mut String,
        visit: Visit<'_>,
    ) -> Result<(), Error> {
        let append = |name: &mut String, value: i64| write!(name, "{value}").unwrap_or_default();
        for (position, part) in parts.iter().enumerate() {
            match part {
                Part::Letters(letters) => name.push_str(letters),
                Part::Number(number) => append(name, scope.value(number)?),
                Part::Range(range) => {
                    let stem = name.len();
                    return scope.values_in(range)?.try_for_each(|value| {
                        scope.spend(self.text.value.len() / 32, &self.text)?;
                        name.truncate(stem);
                        append(name, value);
                        self.spell(scope, &parts[position + 1..], name, visit)
                    });
                }
            }
        }
        visit(name)
    }

    /// Calls `visit` with each new name that it defines.
    pub(super) fn define(&self, scope: &Scope<'_>, visit: Visit<'_>) -> Result<(), Error> {
        self.for_each(scope, &mut |name| {
            if name.is_empty() {
                return Err(self.text.error("this name is empty").with_help("give it a name"));
            }
            if name.trim() != name {
                let error = self.text.error(format!("{} starts or ends in a space", quoted(name)));
                return Err(error.with_help("remove the space"));
            }
            visit(name)
        })
    }

    /// The one name that it stands for.
    pub(super) fn only(&self, scope: &Scope<'_>) -> Result<String, Error> {
        scope.check_bound(self.indices, &self.text)?;
        if self.is_plural() {
            let error = self.text.error(format!("{} is a list", quoted(&self.text.value)));
            return Err(error.with_help("write just one, with no `*` and no range"));
        }
        let mut only = String::new();
        self.define(scope, &mut |name| {
            name.clone_into(&mut only);
            Ok(())
        })?;
        Ok(only)
    }

    /// What `fit` makes of the things that it was `found` to refer to. A pattern passes over those
    /// that `fit` refuses, unless that leaves none.
    pub(super) fn narrow<T>(
        &self,
        found: Vec<usize>,
        fit: impl Fn(usize) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let (mut kept, mut refusal) = (Vec::with_capacity(found.len()), None);
        for id in found {
            match fit(id) {
                Ok(thing) => kept.push(thing),
                Err(error) => refusal = refusal.or(Some(error)),
            }
        }
        match refusal.filter(|_| kept.is_empty() || !self.is_pattern()) {
            Some(error) => Err(self.text.attach(error)),
            None => Ok(kept),
        }
    }

    /// Adds the things that `name`, one of the names that it stands for, refers to.
    pub(super) fn look_up(
        &self,
        scope: &Scope<'_>,
        names: &Names,
        name: &str,
        found: &mut Vec<usize>,
    ) -> Result<(), Error> {
        let group = names.group(name);
        let name = group.as_deref().unwrap_or(name);
        if !name.contains('*') || names.contains(name) {
            let id = names.find(name).map_err(|error| unknown(scope, names, name, error));
            found.push(id.map_err(|error| self.text.attach(error))?);
            return Ok(());
        }
        let before = found.len();
        let compared = names.matching(name, found).map_err(|error| self.text.attach(error))?;
        // A thing may match by both its id and its name.
        let matched = ascending(found.split_off(before));
        found.extend(&matched);
        scope.spend(matched.len() + compared / bounds::BYTES_PER_NAME, &self.text)
    }

    /// The things that it refers to.
    pub(super) fn resolve(&self, scope: &Scope<'_>, names: &Names) -> Result<Vec<usize>, Error> {
        let mut found = Vec::new();
        self.for_each(scope, &mut |name| self.look_up(scope, names, name, &mut found))?;
        Ok(found)
    }
}

/// The things that a list refers to, ascending and without repeats.
pub(super) fn resolve_all(
    scope: &Scope<'_>,
    list: &[Template<'_>],
    names: &Names,
) -> Result<Vec<usize>, Error> {
    let mut found = Vec::new();
    for item in list {
        item.for_each(scope, &mut |name| item.look_up(scope, names, name, &mut found))?;
    }
    Ok(ascending(found))
}

/// The error for `name`, which `names` lacks. It may be a thing of another kind.
fn unknown(scope: &Scope<'_>, names: &Names, name: &str, error: Error) -> Error {
    let Some(kind) = scope.kind_of(name).filter(|_| !names.contains(name)) else { return error };
    let help = match (kind, names.kind()) {
        ("transition", "process" | "process or supervisor") => {
            "name the process that contains it".to_owned()
        }
        ("transition", _) => "a condition speaks of the marking, so name a place that it marks; \
                              to hold the transition itself back, give it one of `guards`"
            .to_owned(),
        ("process" | "supervisor", "node") => "name the node that it runs on".to_owned(),
        (_, wanted) => format!("name a {wanted} here; {}", error.help().unwrap_or_default()),
    };
    let message = format!("{} is a {kind}, not a {}", quoted(name), names.kind());
    Error::new(crate::ErrorKind::Input, message).with_help(help)
}

/// The things that the keys of a table define, each with what its value says.
pub(super) struct Definitions<T> {
    kind: &'static str,
    entries: Vec<(String, Option<Span>, T)>,
}

impl<T> Definitions<T> {
    pub(super) fn new(kind: &'static str) -> Self {
        Self { kind, entries: Vec::new() }
    }

    /// Defines each name that the key of `entry` stands for, with what `read` gives for it.
    pub(super) fn read<'a>(
        &mut self,
        scope: &Scope<'a>,
        entry: &Value<'a>,
        mut read: impl FnMut(&str) -> Result<T, Error>,
    ) -> Result<(), Error> {
        Template::new(scope, entry.key.clone())?.define(scope, &mut |name| {
            check_count(self.kind, self.entries.len(), &entry.key)?;
            self.add(name, Some(entry.key.span().clone()), read(name)?);
            Ok(())
        })
    }

    pub(super) fn add(&mut self, name: &str, span: Option<Span>, value: T) {
        self.entries.push((name.to_owned(), span, value));
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> + Clone {
        self.entries.iter().map(|(name, ..)| name.as_str())
    }

    pub(super) fn sorted(mut self) -> Vec<(String, Option<Span>, T)> {
        self.entries.sort_by(|left, right| natural_order(&left.0, &right.0));
        self.entries
    }

    /// Sorts them by name, which gives them their ids.
    pub(super) fn finish(self) -> Result<(Names, Vec<T>), Error> {
        let (kind, entries) = (self.kind, self.sorted());
        for pair in entries.windows(2) {
            if let [(name, Some(first), _), (same, Some(second), _)] = pair
                && name == same
            {
                let error = second.error(format!("{kind} {} is defined twice", quoted(name)));
                return Err(match first.start() == second.start() {
                    true => error.with_help("make the name differ for each value of its indices"),
                    false => error
                        .with_excerpt(first.excerpt(Some("first defined here")))
                        .with_help("rename one of the two"),
                });
            }
        }
        let split = |(name, span, value)| ((name, span), value);
        let (defined, values) = entries.into_iter().map(split).unzip();
        Ok((Names::new(kind, defined), values))
    }
}

/// Refuses to define one more thing where there are `count` already.
pub(super) fn check_count(kind: &str, count: usize, text: &Text<'_>) -> Result<(), Error> {
    if count >= bounds::DEFINITIONS {
        let message = format!("this {kind} is beyond the limit of {}", bounds::DEFINITIONS);
        return Err(text.span().limit(message).with_help("use smaller ranges"));
    }
    Ok(())
}
