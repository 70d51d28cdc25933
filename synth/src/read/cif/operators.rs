//! Operators, `if` and `switch`.

use super::logic::{self, all, any, as_truth, choose, not};
use super::parse::unsupported;
use super::scopes::{self, ScopeId};
use super::syntax::{Expression, Form};
use super::values::{Evaluator, Kind, Value};
use crate::Error;
use crate::input::Span;
use crate::model::{Formula, Operator, Relation, Term};
use crate::read::formulas::{binary, compare, sum};
use crate::sorting::Arrange;

/// Where two terms of one kind are equal.
pub(super) fn equal(kind: &Kind, left: Term, right: Term) -> Formula {
    match kind {
        Kind::Truth => logic::same(as_truth(left), as_truth(right)),
        _ => compare(Relation::Equal, left, right),
    }
}

pub(super) fn number(term: Term, span: &Span) -> Result<Value, Error> {
    let fits = |(low, high)| i32::try_from(low).is_ok() && i32::try_from(high).is_ok();
    match term.bounds().is_some_and(fits) {
        true => Ok(Value { kind: Kind::Number, term }),
        false => Err(span.error("this can overflow CIF's 32 bits").with_help("narrow the ranges")),
    }
}

impl Evaluator<'_, '_> {
    pub(super) fn chain(
        &mut self,
        scope: ScopeId,
        first: &Expression,
        rest: &[(&str, Expression)],
        span: &Span,
    ) -> Result<Value, Error> {
        let operands = || [("+", first)].into_iter().chain(rest.iter().map(|it| (it.0, &it.1)));
        match rest[0].0 {
            operator @ ("and" | "or") => {
                let parts = operands().map(|(_, operand)| self.condition(scope, operand));
                let parts = parts.collect::<Result<Vec<_>, _>>()?;
                Ok(Value::truth(if operator == "and" { all(parts) } else { any(parts) }))
            }
            "+" | "-" => {
                let (mut added, mut taken) = (Vec::new(), Vec::new());
                for (sign, operand) in operands() {
                    let side = if sign == "+" { &mut added } else { &mut taken };
                    side.push(self.term(scope, operand, &Kind::Number)?);
                }
                match taken.is_empty() {
                    true => number(sum(added), span),
                    false => number(binary(Operator::Subtract, sum(added), sum(taken)), span),
                }
            }
            _ => {
                let [earlier @ .., (operator, right)] = rest else {
                    unreachable!("rest[0] exists")
                };
                let left = match earlier {
                    [] => self.value(scope, first)?,
                    _ => self.nested(span, |this| this.chain(scope, first, earlier, span))?,
                };
                self.operation(scope, (left, &first.span), operator, right)
            }
        }
    }

    fn operation(
        &mut self,
        scope: ScopeId,
        (left, span): (Value, &Span),
        operator: &str,
        right: &Expression,
    ) -> Result<Value, Error> {
        let kind = match operator {
            "=" | "!=" => left.kind.clone(),
            "=>" | "<=>" => Kind::Truth,
            _ => Kind::Number,
        };
        let (a, b) = (left.of_kind(&kind, span)?, self.term(scope, right, &kind)?);
        let arithmetic = match operator {
            "=" | "<=>" => return Ok(Value::truth(equal(&kind, a, b))),
            "!=" => return Ok(Value::truth(not(equal(&kind, a, b)))),
            "=>" => return Ok(Value::truth(logic::implies(as_truth(a), as_truth(b)))),
            "<" => return Ok(Value::truth(compare(Relation::Less, a, b))),
            "<=" => return Ok(Value::truth(compare(Relation::AtMost, a, b))),
            ">" => return Ok(Value::truth(compare(Relation::Greater, a, b))),
            ">=" => return Ok(Value::truth(compare(Relation::AtLeast, a, b))),
            "*" => Operator::Multiply,
            "div" => Operator::Divide,
            _ => Operator::Remainder,
        };
        if operator != "*" && b.bounds().is_none_or(|(low, high)| (low..=high).contains(&0)) {
            let help = "divide by something whose range leaves out 0";
            return Err(unsupported(&right.span, "divisors that can be zero", help));
        }
        number(binary(arithmetic, a, b), span)
    }

    pub(super) fn choice(
        &mut self,
        scope: ScopeId,
        branches: Vec<(Formula, &Expression)>,
        otherwise: &Expression,
    ) -> Result<Value, Error> {
        let Value { kind, term: last } = self.value(scope, otherwise)?;
        let branch = |(test, value)| Ok((test, self.term(scope, value, &kind)?));
        let branches = branches.into_iter().map(branch).collect::<Result<_, Error>>()?;
        Ok(Value { kind, term: choose(branches, last) })
    }

    pub(super) fn switch(
        &mut self,
        scope: ScopeId,
        subject: &Expression,
        cases: &[(Expression, Expression)],
        otherwise: Option<&Expression>,
    ) -> Result<Value, Error> {
        let component = match &subject.form {
            Form::Own => Some(scope),
            Form::Name(name) => match self.scopes.find(scope, name)?.meaning {
                scopes::Meaning::Component(component) => Some(component),
                _ => None,
            },
            _ => None,
        };
        let automaton = component.and_then(|it| Some((it, self.scopes.all[it].automaton?)));
        let (mut branches, mut keys) = (Vec::new(), Vec::new());
        for (key, value) in cases {
            let (tested, key, count) = match automaton {
                Some((id, automaton)) => {
                    let Form::Name(name) = &key.form else {
                        return Err(key.span.error("expected the name of a location"));
                    };
                    let at = self.scopes.location(id, name)?;
                    (self.is_in(id, at), Term::Constant(at as i64), automaton.locations.len())
                }
                None => {
                    let Value { kind, term } = self.value(scope, subject)?;
                    let key = self.term(scope, key, &kind)?;
                    let count = match &kind {
                        Kind::Truth => 2,
                        Kind::Choice(literals) => literals.len(),
                        Kind::Number => usize::MAX,
                    };
                    (equal(&kind, term, key.clone()), key, count)
                }
            };
            branches.push((tested, value));
            keys.extend(matches!(key, Term::Constant(_)).then_some((key, count)));
        }
        keys.arrange();
        keys.dedup();
        let is_complete = keys.first().is_some_and(|&(_, count)| count == keys.len());
        let last = otherwise.or_else(|| Some(branches.pop().filter(|_| is_complete)?.1));
        let last = last.ok_or_else(|| subject.span.error("this `switch` needs an `else`"))?;
        self.choice(scope, branches, last)
    }
}
