//! What a collection must leave: the diagrams of the work under way, and those that caches hold.

use std::cell::OnceCell;

use super::{Bdd, Dd, Move, Split};

/// A value whose diagrams a collection can keep and rename.
pub trait Roots {
    /// Shows `visit` each diagram once.
    fn visit(&mut self, visit: &mut dyn FnMut(&mut Bdd));
}

/// A diagram that outlasts every collection. A cache holds these, since it fills at any time.
#[derive(Clone, Copy)]
pub struct Kept(u32);

/// A diagram that is made when it is first needed, and then [kept](Kept).
#[derive(Clone, Default)]
pub struct Lazy(OnceCell<Kept>);

impl Lazy {
    pub fn get(&self, dd: &Dd) -> Option<Bdd> {
        self.0.get().map(|&kept| dd.kept(kept))
    }

    pub fn get_or_make(&self, dd: &mut Dd, make: impl FnOnce(&mut Dd) -> Bdd) -> Bdd {
        let kept = *self.0.get_or_init(|| {
            let set = make(dd);
            dd.keep(set)
        });
        dd.kept(kept)
    }
}

impl Dd {
    /// Keeps `set` for as long as the store lasts.
    pub fn keep(&mut self, set: Bdd) -> Kept {
        self.kept.push(set);
        Kept(self.kept.len() as u32 - 1)
    }

    /// What `kept` is now called.
    pub fn kept(&self, kept: Kept) -> Bdd {
        self.kept[kept.0 as usize]
    }

    /// What `work` returns. All else that it makes and does not [keep](Self::keep) may be freed,
    /// so it must store no diagram elsewhere.
    pub fn only<T: Roots>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let mut mark = self.mark();
        let mut result = work(self);
        self.tidy(&mut mark, &mut result);
        result
    }

    /// What `work` makes of each item, under the terms of [`Self::only`].
    pub fn each<I, T: Roots>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        mut work: impl FnMut(&mut Self, I) -> T,
    ) -> Vec<T> {
        let (mut results, mut mark) = (Vec::new(), self.mark());
        for item in items {
            results.push(work(self, item));
            self.tidy(&mut mark, &mut results);
        }
        results
    }

    /// The items that pass `test`, under the terms of [`Self::only`].
    pub fn those<I: Copy>(
        &mut self,
        items: impl IntoIterator<Item = I>,
        mut test: impl FnMut(&mut Self, I) -> bool,
    ) -> Vec<I> {
        let mut mark = self.mark();
        let passes = |&item: &I| {
            self.tidy(&mut mark, &mut ());
            test(self, item)
        };
        items.into_iter().filter(passes).collect()
    }
}

impl Roots for Bdd {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut Bdd)) {
        visit(self);
    }
}

impl Roots for Split {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut Bdd)) {
        visit(&mut self.on);
        visit(&mut self.off);
    }
}

impl Roots for Move {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut Bdd)) {
        *self = self.mapped(|mut part| {
            visit(&mut part);
            part
        });
    }
}

impl Roots for () {
    fn visit(&mut self, _: &mut dyn FnMut(&mut Bdd)) {}
}

impl Roots for bool {
    fn visit(&mut self, _: &mut dyn FnMut(&mut Bdd)) {}
}

impl Roots for usize {
    fn visit(&mut self, _: &mut dyn FnMut(&mut Bdd)) {}
}

impl<A: Roots, B: Roots> Roots for (A, B) {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut Bdd)) {
        self.0.visit(visit);
        self.1.visit(visit);
    }
}

impl<T: Roots> Roots for Option<T> {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut Bdd)) {
        self.iter_mut().for_each(|item| item.visit(visit));
    }
}

impl<T: Roots, const N: usize> Roots for [T; N] {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut Bdd)) {
        self.iter_mut().for_each(|item| item.visit(visit));
    }
}

impl<T: Roots> Roots for Vec<T> {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut Bdd)) {
        self.iter_mut().for_each(|item| item.visit(visit));
    }
}
