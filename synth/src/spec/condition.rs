//! Turns the text of a condition into formulas.

use syn::BinOp;

use super::document::Text;
use super::expression::{self, Language, Tree};
use super::scope::{IndexSet, Number, Scope};
use super::template::Template;
use crate::Error;
use crate::input::{Names, quoted};
use crate::model::{Comparison, Formula};

const FUNCTIONS: [&str; 5] = ["at_most", "at_least", "exactly", "all", "any"];

/// A condition that may still have indices in it.
pub(super) struct Condition<'a> {
    pub(super) text: Text<'a>,
    term: Term<'a>,
    indices: IndexSet,
}

enum Term<'a> {
    Constant(bool),
    Places(Box<Template<'a>>),
    Not(Box<Self>),
    Chain(Box<Self>, Vec<(BinOp, Self)>),
    Call(Box<Call<'a>>),
}

struct Call<'a> {
    name: Text<'a>,
    function: Function<'a>,
    operands: Vec<Term<'a>>,
}

enum Function<'a> {
    All,
    Any,
    Count(Comparison, Number<'a>),
}

impl<'a> Condition<'a> {
    pub(super) fn new(scope: &Scope<'a>, text: Text<'a>) -> Result<Self, Error> {
        let mut indices = 0;
        let term = term(scope, expression::parse(&text, Language::Condition)?, &mut indices)?;
        Ok(Self { text, term, indices })
    }

    /// One formula for each value of its free indices.
    pub(super) fn instances(
        &self,
        scope: &Scope<'_>,
        places: &Names,
    ) -> Result<Vec<Formula>, Error> {
        let instance = Instance { scope, places, free: scope.free(self.indices), text: &self.text };
        let mut formulas = Vec::new();
        scope.repeat(self.indices, &mut || {
            formulas.push(instance.formula(&self.term)?);
            Ok(())
        })?;
        Ok(formulas)
    }
}

/// The formula that holds where all of `parts` do, with nested conjunctions merged.
pub(super) fn all(parts: Vec<Formula>) -> Formula {
    let merged = parts.into_iter().flat_map(|part| match part {
        Formula::All(inner) => inner,
        other => vec![other],
    });
    joined(merged.collect(), true, Formula::All)
}

fn any(parts: Vec<Formula>) -> Formula {
    let merged = parts.into_iter().flat_map(|part| match part {
        Formula::Any(inner) => inner,
        other => vec![other],
    });
    joined(merged.collect(), false, Formula::Any)
}

fn joined(mut parts: Vec<Formula>, of_none: bool, join: fn(Vec<Formula>) -> Formula) -> Formula {
    match parts.len() {
        0 | 1 => parts.pop().unwrap_or(Formula::Constant(of_none)),
        _ => join(parts),
    }
}

fn term<'a>(scope: &Scope<'a>, tree: Tree<'a>, indices: &mut IndexSet) -> Result<Term<'a>, Error> {
    Ok(match tree {
        Tree::Word(word) if word.value == "true" => Term::Constant(true),
        Tree::Word(word) if word.value == "false" => Term::Constant(false),
        Tree::Word(word) if word.value.bytes().all(|byte| byte.is_ascii_digit()) => {
            return Err(word.error("expected a place, found a number").with_help(
                "write `p` for a marked place and `!p` for an empty one; a place whose name is \
                 a number goes in double quotes",
            ));
        }
        Tree::Word(name) | Tree::Quoted(name) => {
            let template = Template::new(scope, name)?;
            *indices |= template.indices;
            Term::Places(Box::new(template))
        }
        Tree::Negated(inner) => Term::Not(Box::new(term(scope, *inner, indices)?)),
        Tree::Chain(first, rest) => {
            let first = Box::new(term(scope, *first, indices)?);
            let step = |(operator, tree)| Ok((operator, term(scope, tree, indices)?));
            Term::Chain(first, rest.into_iter().map(step).collect::<Result<_, Error>>()?)
        }
        Tree::Call(name, arguments) => Term::Call(Box::new(call(scope, name, arguments, indices)?)),
    })
}

fn call<'a>(
    scope: &Scope<'a>,
    name: Text<'a>,
    arguments: Vec<Tree<'a>>,
    indices: &mut IndexSet,
) -> Result<Call<'a>, Error> {
    let mut arguments = arguments.into_iter();
    let mut count = |comparison| {
        let Some(Tree::Word(word)) = arguments.next() else {
            let error = name.error(format!("`{}` takes a number first", name.value));
            return Err(error.with_help(format!("write `{}(2, a, b, c)`", name.value)));
        };
        let in_braces = word.value.starts_with('{') && word.value.ends_with('}');
        let arithmetic = if in_braces { word.part(1..word.value.len() - 1) } else { word };
        let bound = scope.number(&arithmetic)?;
        *indices |= bound.indices;
        Ok(Function::Count(comparison, bound))
    };
    let function = match &*name.value {
        "at_most" => count(Comparison::AtMost)?,
        "at_least" => count(Comparison::AtLeast)?,
        "exactly" => count(Comparison::Exactly)?,
        "all" => Function::All,
        "any" => Function::Any,
        _ => return Err(name.unknown("function", &FUNCTIONS)),
    };
    let operands: Vec<_> =
        arguments.map(|it| term(scope, it, indices)).collect::<Result<_, _>>()?;
    if operands.is_empty() {
        let error = name.error(format!("`{}` has no places to look at", name.value));
        return Err(error.with_help("list them between its parentheses"));
    }
    Ok(Call { name, function, operands })
}

/// Builds the formula for the present values of the indices.
struct Instance<'s, 'a> {
    scope: &'s Scope<'a>,
    places: &'s Names,
    /// The indices that the condition as a whole is repeated for.
    free: IndexSet,
    text: &'s Text<'s>,
}

impl Instance<'_, '_> {
    fn formula(&self, term: &Term<'_>) -> Result<Formula, Error> {
        self.scope.spend(1, self.text)?;
        match term {
            Term::Constant(value) => Ok(Formula::Constant(*value)),
            Term::Places(name) if self.is_list(name) => {
                let written = &name.text.value;
                let error = name.text.error(format!("{} is a list of places", quoted(written)));
                Err(error.with_help("put it in `all(...)`, `any(...)` or `at_most(k, ...)`"))
            }
            Term::Places(name) => Ok(all(self.marked(name)?)),
            Term::Not(inner) => Ok(Formula::Not(Box::new(self.formula(inner)?))),
            Term::Chain(first, rest) => self.chain(first, rest),
            Term::Call(call) => self.call(call),
        }
    }

    fn is_list(&self, name: &Template<'_>) -> bool {
        name.is_plural() && !self.places.contains(&name.text.value)
    }

    fn marked(&self, name: &Template<'_>) -> Result<Vec<Formula>, Error> {
        Ok(name.resolve(self.scope, self.places)?.into_iter().map(Formula::Marked).collect())
    }

    fn chain(&self, first: &Term<'_>, rest: &[(BinOp, Term<'_>)]) -> Result<Formula, Error> {
        let mut left = self.formula(first)?;
        let kind = |step: &(BinOp, Term<'_>)| std::mem::discriminant(&step.0);
        for run in rest.chunk_by(|one, other| kind(one) == kind(other)) {
            let rights = run.iter().map(|(_, term)| self.formula(term));
            let operands = std::iter::once(Ok(left)).chain(rights).collect::<Result<_, _>>()?;
            left = match run[0].0 {
                BinOp::And(_) => all(operands),
                BinOp::Or(_) => any(operands),
                BinOp::Eq(_) => same(operands),
                _ => Formula::Not(Box::new(same(operands))),
            };
        }
        Ok(left)
    }

    fn call(&self, call: &Call<'_>) -> Result<Formula, Error> {
        // `at_most(2, busy{i})` would be one trivial condition for each i, and keep nothing safe.
        if let [only] = &call.operands[..]
            && !self.spreads(only)
            && indices(only) & self.free != 0
        {
            let message = format!("`{}` is given one operand for each index", call.name.value);
            return Err(call.name.error(message).with_help(
                "an index repeats the whole condition; for a family of places, write a range \
                 such as `busy{0..N}` or a pattern such as `busy*`",
            ));
        }
        let mut operands = Vec::new();
        for operand in &call.operands {
            operands.extend(self.operands(operand)?);
        }
        Ok(match &call.function {
            Function::All => all(operands),
            Function::Any => any(operands),
            Function::Count(comparison, bound) => {
                let bound = self.scope.value(bound)?;
                let bound = usize::try_from(bound).map_err(|_| {
                    let message = format!("the bound of `{}` is {bound}", call.name.value);
                    call.name.error(message).with_help("a count is never negative")
                })?;
                // Every bound past the number of operands means the same.
                Formula::Count(*comparison, bound.min(operands.len() + 1), operands)
            }
        })
    }

    /// Whether it is a list of places, or the negation of each in one.
    fn spreads(&self, term: &Term<'_>) -> bool {
        match term {
            Term::Places(name) => self.is_list(name),
            Term::Not(inner) => self.spreads(inner),
            _ => false,
        }
    }

    fn operands(&self, term: &Term<'_>) -> Result<Vec<Formula>, Error> {
        match term {
            Term::Places(name) => self.marked(name),
            Term::Not(inner) => {
                let operands = self.operands(inner)?;
                self.scope.spend(operands.len(), self.text)?;
                Ok(operands.into_iter().map(|it| Formula::Not(Box::new(it))).collect())
            }
            _ => Ok(vec![self.formula(term)?]),
        }
    }
}

fn same(operands: Vec<Formula>) -> Formula {
    let compare = |left, right| Formula::Same(Box::new(left), Box::new(right));
    operands.into_iter().reduce(compare).unwrap_or(Formula::Constant(true))
}

/// The indices in its names.
fn indices(term: &Term<'_>) -> IndexSet {
    match term {
        Term::Constant(_) => 0,
        Term::Call(call) => call.operands.iter().fold(0, |all, it| all | indices(it)),
        Term::Places(name) => name.indices,
        Term::Not(inner) => indices(inner),
        Term::Chain(first, rest) => {
            rest.iter().fold(indices(first), |all, it| all | indices(&it.1))
        }
    }
}
